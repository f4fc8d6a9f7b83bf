"""Counterplay's Python API: these names, and no others. See docs/python.md."""

from agent.player.agent import Agent
from agent.player.decision import Decision
from agent.player.settings import Settings
from clients.messages import read_hand, read_state
from hunl.errors import InputError

__all__ = ["Agent", "Decision", "InputError", "Settings", "read_hand", "read_state"]
