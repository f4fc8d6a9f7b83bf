"""Models fitted to hands: their inputs, their evidence, the network and its training."""
