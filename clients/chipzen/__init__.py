"""Chipzen, as a client. Only `seat` and `lobby` need its SDK."""
