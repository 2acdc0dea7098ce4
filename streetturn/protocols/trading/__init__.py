"""What the protocols share in which carriers take turns to trade lots among themselves."""
