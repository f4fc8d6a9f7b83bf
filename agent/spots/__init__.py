"""Endgames from a file: solving them, and auditing the agent on them."""
