"""Where a match is played: at a local table, on many workers, or at a server."""
