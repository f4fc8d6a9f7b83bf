"""What the reader finds in a file: hands, and all that it could not take as one."""

from collections.abc import Sequence
from os.path import dirname
from typing import Any, NamedTuple

from agent.histories.fields import estimate
from agent.histories.records import DecisionRecord, HandLine, ReportedLine, TrustRecord
from hunl.errors import InputError
from hunl.rules import Table
from hunl.state import Hand

REPAIRED = "the server did not take"  # how the `fallback` of a repaired move starts
# Hands fail by kind, as all wins or all all-ins do, so a small share can move a figure far.
BIASING_SHARE = 0.01
MAX_NAME = 2000  # characters of a name that an export keeps
CHIPS = "chips"  # the currency of bots' matches, tournaments and play money


class Matchup(NamedTuple):
    """Who played whom, and how, as far as the file says."""

    player: str = ""
    opponent: str = ""
    settings: str = ""
    label: str = ""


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
    server_aivat: float | None = None  # chips; GTO Wizard's own
    repaired: int = 0  # how many of our moves the server refused or replaced
    rake: float = 0  # chips that the house kept of the pot; the winnings are net of it
    scale: int = 1  # chips to the file's unit of money: 100 where a chip is a cent
    trust: TrustRecord | None = None  # an adapting agent's
    as_guest: bool = False  # that agent was the house, and so our opponent
    currency: str = ""  # a sign, a code or `CHIPS`; empty where the file does not say
    cashed: float | None = None  # the opponent's winnings, where a cash-out parts them from ours
    off_the_cards: str = ""  # why a sound result is not what the board pays: "run twice"
    match: str = ""  # the id of its match in our own log
    time: str = ""  # ISO 8601; only the day of its match, where the log has no more

    @classmethod
    def logged(
        cls, record: HandLine, hand: Hand, source: str = "", line: int = 0, **more: Any
    ) -> "Played":
        """With all that a match log's line holds beyond the hand."""
        return cls(
            source,
            line,
            hand,
            aivat=estimate(record.aivat),
            baseline=estimate(record.baseline_winnings),
            server_aivat=estimate(record.server_aivat),
            decisions=record.decisions,
            disputed=record.expected_winnings is not None,
            repaired=repaired_moves(record.decisions),
            trust=record.trust,
            currency=CHIPS,
            match=record.match,
            **more,
        )

    @property
    def table(self) -> Table:
        return self.hand.state.betting.table

    @property
    def opponent_winnings(self) -> float:
        return -self.hand.winnings - self.rake if self.cashed is None else self.cashed

    @property
    def origin(self) -> str:
        """Its file, or its folder if that holds a file for each hand."""
        return (dirname(self.source) or ".") if self.loose else self.source

    @property
    def rake_paid(self) -> float:
        """The rake comes out of the pot: all of it from a winner, and half from a split."""
        state = self.hand.state
        won = self.hand.winnings - self.table.handed(state.position)
        return self.rake * (1 if won > 0 else 0.5 * (won > -min(state.betting.spent)))


class Started(NamedTuple):
    """A match has begun. Its log may hold no hand yet."""

    source: str
    matchup: Matchup
    match: str
    service: str | None


class Reported(NamedTuple):
    """What a server or a file told us in place of a hand that can be replayed."""

    source: str
    line: int
    matchup: Matchup
    record: ReportedLine
    scale: int = 1  # as a played hand's
    currency: str = CHIPS
    time: str = ""
    table: Table | None = None  # only that of an abandoned hand is known

    @property
    def origin(self) -> str:
        return self.source

    @property
    def match(self) -> str:
        return self.record.match


class OtherGame(InputError):
    """The hand has other players or other rules, so leaving it out biases no figure."""


class Unreadable(NamedTuple):
    source: str
    line: int
    reason: str
    other_game: bool = False
    fits: Table | None = None  # another table at which it would replay, if its file states none

    @classmethod
    def of(
        cls, source: str, line: int, error: ValueError, fits: Table | None = None
    ) -> "Unreadable":
        return cls(source, line, str(error), isinstance(error, OtherGame), fits)

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}: {self.reason}"


class Skipped(NamedTuple):
    """A line that does not try to be a hand: a title, or a row of statistics."""

    source: str
    line: int


class Copied(NamedTuple):
    """Hands that were left out because they have been counted already."""

    source: str
    hands: int
    original: str

    def __str__(self) -> str:
        where = "earlier in it" if self.original == self.source else f"in {self.original}"
        return f"{self.source}: skipped hands that are also {where}, and count once: {self.hands:,}"


class Remark(NamedTuple):
    """Something about a file that its reader should be told."""

    source: str
    text: str

    def __str__(self) -> str:
        return f"{self.source}: {self.text}"


Entry = Played | Started | Reported | Unreadable | Skipped | Copied | Remark


def check_may_train_on(entry: Entry) -> None:
    """GTO Wizard's hands are known by their match, or in an export by the score that it gave."""
    if (isinstance(entry, Started) and entry.service == "gtowizard") or (
        isinstance(entry, Played) and entry.server_aivat is not None
    ):
        raise InputError(
            f"{entry.source}: GTO Wizard's terms forbid training or tuning on its hands"
        )


def repaired_moves(decisions: Sequence[DecisionRecord]) -> int:
    return len([d for d in decisions if d.fallback and d.fallback.startswith(REPAIRED)])
