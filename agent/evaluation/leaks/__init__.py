"""Where a player loses: each street is solved with and without its own play locked in."""
