"""Win rates with their intervals, in the terminal and as a page."""
