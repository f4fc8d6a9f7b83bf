"""Learning an opponent hand by hand, and judging which model fits it."""
