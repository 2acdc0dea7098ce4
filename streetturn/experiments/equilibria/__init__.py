"""What a rule delivers when each carrier picks the strategy that is best against the others'."""
