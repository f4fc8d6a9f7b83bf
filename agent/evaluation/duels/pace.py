"""Moved."""

from agent.models.bots.pace import Pace as Pace
