"""Best responses found by search: with pruning, by ISMCTS, and with a network."""
