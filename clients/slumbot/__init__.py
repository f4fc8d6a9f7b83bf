"""Slumbot's HTTP API, as a client."""
