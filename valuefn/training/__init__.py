"""Making data with our own solver, and fitting the networks to it."""
