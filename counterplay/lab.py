"""The papers' algorithms, and one's own, on OpenSpiel's small games. See docs/lab.md."""

from agent.api.lab import ScoredResponse, Sweep, game, policy, respond, score, sweep

__all__ = ["ScoredResponse", "Sweep", "game", "policy", "respond", "score", "sweep"]
