"""Counts a hand once, however many files hold it: a log, its backups and its exports.

Hands that name different matches or players are never copies. Many files name neither, and there
one hand that looks like an earlier one proves nothing: folds before the flop meet by chance. So
hands are dropped by the run. A run of hands that earlier files hold is a copy if it is all of its
file, if it covers an earlier file, or if it is long. Two bots that are dealt the same cards can
play them alike for long, too, so one known deal that is played otherwise shows another match.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from agent.histories.entries import MAX_NAME, Copied, Entry, Matchup, Played, Reported
from hunl.cards import Cards
from hunl.errors import printable
from hunl.rules import Betting

LONG_RUN = 50  # hands
MIN_CARDS = 7  # a run that shows fewer could match by chance
SAME_DEALS = 4  # so many starting hands in a row do not meet by chance
MAX_HELD = 10_000  # a run as long as this is taken for a copy without waiting for its end

_NO_SIZES = str.maketrans("", "", "0123456789")
_Holder = tuple[str, str]  # a file, and the id of a match in it if it gives one


@dataclass
class _Run:
    """Consecutive hands that earlier files hold too."""

    held: list[Entry] = field(default_factory=list)  # until it is known whether they are copies
    originals: Counter[str] = field(default_factory=Counter)  # its hands, by the earlier file
    cards: int = 0
    is_copy: bool = False


class Copies:
    """Filters one file after another. It keeps about 200 bytes for each hand."""

    def __init__(self) -> None:
        self._holders: dict[int, tuple[_Holder, ...]] = {}  # by a hand's fingerprint
        self._file_length: dict[int, int] = {}  # by the fingerprint of the file's last hand
        self._dealt: set[int] = set()  # each stretch of `SAME_DEALS` in the earlier files

    def left_out(self, source: str, entries: Iterable[Entry], is_export: bool) -> Iterator[Entry]:
        """A file's entries without the copies, and then word of those."""
        run, dropped = _Run(), Counter[str]()
        hands = last = 0
        recent: tuple[Cards, ...] = ()
        dealt, is_other_match = set(), False
        for entry in entries:
            mark = _fingerprint(entry)
            if mark is None:
                if 0 < len(run.held) < MAX_HELD:  # it keeps its place among the hands
                    run.held.append(entry)
                else:
                    yield entry
                continue
            original = self._original(mark, source, entry.match if type(entry) is Played else "")
            if isinstance(entry, Played):
                hands, last = hands + 1, mark
                recent = (*recent[1 - SAME_DEALS :], entry.hand.state.hole)
                dealt.add(stretch := hash((_names(entry.matchup), recent)))
                is_other_match |= original is None and all(recent) and stretch in self._dealt
            if original is not None:
                self._extend(run, entry, mark, original)
                continue
            if run.held:
                run.is_copy &= not is_other_match
                yield from _ended(run, dropped)
                run = _Run()
            yield entry
        run.is_copy &= not is_other_match
        # An export is a copy by nature, so it needs no cards to show that.
        run.is_copy |= run.originals.total() == hands and (is_export or run.cards >= MIN_CARDS)
        yield from _ended(run, dropped)
        self._file_length.setdefault(last, hands)
        self._dealt |= dealt
        if dropped:
            yield Copied(source, dropped.total(), dropped.most_common(1)[0][0])

    def _original(self, mark: int, source: str, match: str) -> str | None:
        """The earlier file that has such a hand. If there is none, this one is noted."""
        holders = self._holders.get(mark, ())
        for file, other in holders:
            if match == other or not (match and other):
                return None if file == source else file
        self._holders[mark] = (*holders, (source, match))
        return None

    def _extend(self, run: _Run, entry: Entry, mark: int, original: str) -> None:
        if run.originals.total() < MAX_HELD:
            run.held.append(entry)
        if isinstance(entry, Played):
            hand = entry.hand
            run.originals[original] += 1
            run.cards += len(hand.state.hole + hand.state.board + (hand.opponent_hole or ()))
            enough = min(self._file_length.get(mark, LONG_RUN), LONG_RUN)
            run.is_copy |= run.originals.total() >= enough and run.cards >= MIN_CARDS


def _ended(run: _Run, dropped: Counter[str]) -> list[Entry]:
    if not run.is_copy and run.originals.total() < MAX_HELD:
        return run.held
    dropped += run.originals
    return [entry for entry in run.held if _fingerprint(entry) is None]


def moves_and_pot(betting: Betting) -> tuple[str, float]:
    """A betting in whatever unit of money."""
    return betting.action.translate(_NO_SIZES), betting.pot / betting.table.big_blind


def _fingerprint(entry: Entry) -> int | None:
    """Of what every format keeps of a hand. None for other entries."""
    if isinstance(entry, Played):
        hand, state = entry.hand, entry.hand.state
        cards = (state.hole, state.board, hand.opponent_hole)
        return hash((_names(entry.matchup), state.position, cards, moves_and_pot(state.betting)))
    if isinstance(entry, Reported):
        return hash(repr(entry[1:]))
    return None


@lru_cache(maxsize=256)
def _names(matchup: Matchup) -> tuple[str, ...]:
    """What survives an export, in any encoding. PHH needs a name where there is none."""
    names = (matchup.player or "hero", matchup.opponent or "opponent", matchup.settings)
    return tuple(re.sub("[^!-~]", "", printable(name, MAX_NAME)) for name in names)
