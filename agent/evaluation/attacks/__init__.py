"""Attacking a bot, through its own strategy or a model fitted to its answers."""
