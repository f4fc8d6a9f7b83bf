"""Opponent models: fixed, learned, and the interface that they share."""
