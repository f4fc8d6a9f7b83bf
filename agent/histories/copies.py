"""Counts a hand once, however many files hold it: a log, its backups and its exports.

One hand that looks like an earlier one proves nothing. Folds before the flop meet by chance, and
two bots that are dealt the same cards often play them alike. So hands are dropped by the run. A
run of hands that earlier files hold is a copy if it is all of its file, if it covers an earlier
file, or if it is long.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from agent.histories.entries import Copied, Entry, Played, Reported, Unfinished

LONG_RUN = 50  # hands
MIN_CARDS = 7  # a run that shows fewer could match by chance

_NO_SIZES = str.maketrans("", "", "0123456789")


@dataclass
class _Run:
    """Consecutive hands that earlier files hold too."""

    held: list[Entry] = field(default_factory=list)  # until it is known whether they are copies
    hands: int = 0
    cards: int = 0
    is_copy: bool = False


class Copies:
    """Filters one file after another. It keeps about 100 bytes for each hand."""

    def __init__(self) -> None:
        self._first_file: dict[int, str] = {}  # by a hand's fingerprint
        self._file_length: dict[int, int] = {}  # by the fingerprint of the file's last hand

    def left_out(self, source: str, entries: Iterable[Entry], is_export: bool) -> Iterator[Entry]:
        """A file's entries without the copies, and then word of those."""
        run: _Run | None = None
        hands = dropped = last = 0
        originals: Counter[str] = Counter()
        for entry in entries:
            fingerprint = _fingerprint(entry)
            if isinstance(entry, Played) and fingerprint is not None:
                hands, last = hands + 1, fingerprint
            if fingerprint is None:
                if run and not run.is_copy:
                    run.held.append(entry)
                else:
                    yield entry
            elif (original := self._first_file.setdefault(fingerprint, source)) != source:
                run = run or _Run()
                originals[original] += 1
                self._extend(run, entry, fingerprint)
            else:
                if run:
                    yield from _ended(run)
                    dropped, run = dropped + run.hands * run.is_copy, None
                yield entry
        if run:
            # An export is a copy by nature, so it needs no cards to show that.
            run.is_copy |= run.hands == hands and (is_export or run.cards >= MIN_CARDS)
            yield from _ended(run)
            dropped += run.hands * run.is_copy
        self._file_length.setdefault(last, hands)
        if dropped:
            yield Copied(source, dropped, originals.most_common(1)[0][0])

    def _extend(self, run: _Run, entry: Entry, fingerprint: int) -> None:
        if not run.is_copy:
            run.held.append(entry)
        if isinstance(entry, Played):
            hand = entry.hand
            run.hands += 1
            run.cards += len(hand.state.hole + hand.state.board + (hand.opponent_hole or ()))
            enough = min(self._file_length.get(fingerprint, LONG_RUN), LONG_RUN)
            run.is_copy |= run.hands >= enough and run.cards >= MIN_CARDS


def _ended(run: _Run) -> list[Entry]:
    return [entry for entry in run.held if not run.is_copy or _fingerprint(entry) is None]


def _fingerprint(entry: Entry) -> int | None:
    """Of what every format keeps of a hand, in whatever unit of money. None for other entries."""
    if isinstance(entry, Played):
        hand, state, betting = entry.hand, entry.hand.state, entry.hand.state.betting
        # Exports guard a name with an apostrophe, and PHH needs one where there is none.
        opponent = entry.matchup.opponent.lstrip("'") or "opponent"
        cards = (state.hole, state.board, hand.opponent_hole)
        moves, pot = betting.action.translate(_NO_SIZES), betting.pot / betting.table.big_blind
        return hash((opponent, entry.matchup.settings, state.position, cards, moves, pot))
    if isinstance(entry, Unfinished | Reported):
        return hash(repr(entry[1:]))
    return None
