"""What a match tells the place where it is played, and what it gets back."""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from agent.histories.records import PlayedLine
from agent.match.campaign import Campaign
from agent.player.thinkers import Thinkers
from hunl.rules import Table

# They end by themselves once the user wants to stop, so a place can have the last word.
Batches = Generator[Sequence[PlayedLine], None, None]


@dataclass(frozen=True)
class Visit:
    campaign: Campaign  # it has counted each batch by the time that the next is asked for
    seed: int
    table: Table
    log: Path
    stopping: Callable[[], bool]
    held: ExitStack  # closed when the match ends
    thinkers: Thinkers | None = None  # for several sessions

    @property
    def match(self) -> str:
        """For the lines that belong to no hand."""
        return self.campaign.arms[0].match


@dataclass(frozen=True)
class Sitting:
    batches: Batches
    server_hands: int | None = None  # for the settings lines
