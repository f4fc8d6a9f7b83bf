"""`counterplay serve`: moves on request, Slumbot's protocol, and a table for a person."""
