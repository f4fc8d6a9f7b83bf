"""Value networks for the end of the preflop, flop and turn."""
