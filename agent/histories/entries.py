"""What the reader finds in a file: hands, and all that it could not take as one."""

from collections.abc import Sequence
from typing import NamedTuple

from agent.histories.records import DecisionRecord
from hunl.rules import Table
from hunl.state import Hand


class Matchup(NamedTuple):
    """Who played whom, and how, as far as the file says."""

    player: str = ""
    opponent: str = ""
    settings: str = ""


class Played(NamedTuple):
    source: str
    line: int
    hand: Hand
    matchup: Matchup = Matchup()
    seat_known: bool = True  # if not, the position in `hand` means nothing
    at_expected_value: bool = False  # an all-in that was paid by equity, not by the cards dealt
    aivat: float | None = None  # chips
    baseline: float | None = None  # chips; already our result minus Slumbot's with our cards
    decisions: Sequence[DecisionRecord] | None = None  # only the agent's own logs have them
    disputed: bool = False  # the server paid something else than the cards say
    loose: bool = False  # the only hand of its file, so it belongs with its neighbours


class Started(NamedTuple):
    """A match has begun. Its log may hold no hand yet."""

    source: str
    matchup: Matchup


class Abandoned(NamedTuple):
    source: str
    line: int
    table: Table
    matchup: Matchup
    at_stake: int
    decisions: Sequence[DecisionRecord]


class Unreadable(NamedTuple):
    source: str
    line: int
    reason: str

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}: {self.reason}"


class Skipped(NamedTuple):
    """A line that does not try to be a hand: a title, or a row of statistics."""

    source: str
    line: int


class Remark(NamedTuple):
    """Something about a file that its reader should be told."""

    source: str
    text: str


Entry = Played | Started | Abandoned | Unreadable | Skipped | Remark
