"""Training ABR's network on the results of its own searches."""
