"""The papers' algorithms, and one's own, on OpenSpiel's small games. See docs/lab.md."""

from agent.api.lab import Scored, Sweep, game, policy, respond, score, sweep

__all__ = ["Scored", "Sweep", "game", "policy", "respond", "score", "sweep"]
