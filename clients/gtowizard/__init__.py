"""GTO Wizard's benchmark, as a client."""
