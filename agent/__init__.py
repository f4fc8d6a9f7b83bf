"""Counterplay's player, and all that is built on it. The public names are in `counterplay`."""
