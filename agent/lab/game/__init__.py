"""Small games as arrays, fixed opponents, and exact measures of a strategy."""
