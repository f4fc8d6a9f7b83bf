"""How a bot's failure reaches its author."""

from agent.models.base import ModelError
from hunl.errors import InputError


class BotError(ModelError, InputError):
    """One line that names the bot, what it did, and the state that it was asked about."""
