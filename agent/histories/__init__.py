"""Hand histories: one reader for every format that people keep, and exports."""
