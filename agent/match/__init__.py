"""Matches: the loop that plays them and the log that they leave."""
