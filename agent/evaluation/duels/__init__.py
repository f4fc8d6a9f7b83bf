"""Measuring one player against another, with many hands played at once."""
