"""A solved spot, for people to look at."""
