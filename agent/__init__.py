"""The player: strategies, opponent models, matches, reports and the command line."""
