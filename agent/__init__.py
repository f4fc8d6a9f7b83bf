"""Counterplay's player, and all that is built on it. `counterplay` has these five names too."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agent.player.agent import Agent
    from agent.player.decision import Decision
    from agent.player.settings import Settings
    from clients.messages import read_state
    from hunl.errors import InputError

__all__ = ["Agent", "Decision", "InputError", "Settings", "read_state"]

_HOMES = {
    "Agent": "agent.player.agent",
    "Decision": "agent.player.decision",
    "InputError": "hunl.errors",
    "Settings": "agent.player.settings",
    "read_state": "clients.messages",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts without numba."""
    if name not in _HOMES:
        raise AttributeError(f"module 'agent' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
