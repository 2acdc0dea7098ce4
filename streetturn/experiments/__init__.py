"""All that runs on days: comparisons, lies, simulations, studies and the paper's own experiments."""
