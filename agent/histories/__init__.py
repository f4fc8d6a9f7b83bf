"""Hand histories: one reader for every format that people keep, and exports."""

from agent.histories.entries import Unreadable
from agent.histories.reader import read_entries, read_hands

__all__ = ["Unreadable", "read_entries", "read_hands"]
