"""Endgames from a file, and solving them."""
