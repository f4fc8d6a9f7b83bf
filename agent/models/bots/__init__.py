"""Users' own bots, in Python or behind HTTP, as models."""
