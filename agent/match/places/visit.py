"""What a match tells the place where it is played, and what it gets back."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from agent.histories.records import PlayedLine
from hunl.rules import Table

# They end by themselves once the user wants to stop, so a place can have the last word.
Batches = Generator[Sequence[PlayedLine], None, None]


@dataclass(frozen=True)
class Visit:
    match: str
    seed: int
    table: Table
    hands: int | None  # None: as many as the server deals
    log: Path
    stopping: Callable[[], bool]
    held: ExitStack  # closed when the match ends

    def until_stopped(self, batches: Iterator[Sequence[PlayedLine]]) -> Batches:
        while not self.stopping() and (batch := next(batches, None)) is not None:
            yield batch


@dataclass(frozen=True)
class Sitting:
    batches: Batches
    server_hands: int | None = None  # for the settings line
