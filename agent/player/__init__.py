"""The agent in its seat: its settings, its decisions, AIVAT and the fallback."""
