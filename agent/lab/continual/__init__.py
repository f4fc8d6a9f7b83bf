"""Continual depth-limited responses (Milec, Kubíček and Lisý)."""
