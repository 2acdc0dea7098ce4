"""Where days come from: the generator, demand over many days, and doubts about a day."""
