"""Continual depth-limited responses: CDBR, CDRNR and the full gadget."""
