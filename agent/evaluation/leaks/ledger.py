"""Findings added up over samples, and read as leaks in poker's words."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from heapq import nlargest

import numpy as np

from agent.evaluation.duels.duel import win_rate
from agent.evaluation.leaks.survey import (
    DRAW,
    LOG_SIZE,
    PLAYED,
    SOUND,
    STRENGTHS,
    SWAPS,
    WEAK,
    Case,
    Example,
    Finding,
    Juncture,
    Totals,
    size_faced,
)
from agent.models.fitted.sizes import BET, CALL, FOLD, KINDS
from hunl.cards import STREETS
from hunl.rules import PREFLOP, Table
from plumbing.estimates import Estimate

_HANDS = ("strong hands", "medium hands", "draws", "weak hands")
_MEANING = (
    "top pair or better",
    "a lower pair",
    "about eight outs or more",
    "no pair of their own",
)
_PREFLOP_MEANING = ("about the top 10%", "about the top 10 to 50%", "", "about the bottom 50%")
_MOSTLY = 0.7  # of a leak's worth: hands of one strength that lose more are all that it names
_ALIKE = 0.03  # between two frequencies: the misplay is then in which hands, not in how many
_ALIKE_SIZES = 0.15  # the same, in the log of the size

MOST_LEAKS = 6
LEAST_WORTH = 5.0  # mbb/hand; the solves' own errors are about this large
_EXAMPLES = 3
_cells = partial(np.zeros, (len(SWAPS), len(STRENGTHS)))


class Misplay(Enum):
    """Users keep leaks' ids, so these words must not change."""

    FOLDS = "overfolds"
    CALLS = "overcalls"
    BETS = "bets-too-often"
    BLUFFS = "overbluffs"
    MISSES_BETS = "misses-bets"
    MISSES_BLUFFS = "misses-bluffs"
    SIZES = "wrong-sizes"


# The kind of move that a misplay is about, and whether it is made too much.
_ABOUT = {
    Misplay.FOLDS: (FOLD, True),
    Misplay.CALLS: (CALL, True),
    Misplay.BETS: (BET, True),
    Misplay.BLUFFS: (BET, True),
    Misplay.MISSES_BETS: (BET, False),
    Misplay.MISSES_BLUFFS: (BET, False),
}


def misplay_of(juncture: Juncture, swap: int, strength: int, bolder: bool) -> Misplay:
    """`bolder` says that the second move of the swap is made in place of the first."""
    timid, bold = SWAPS[swap]
    bluff = strength in (DRAW, WEAK) and juncture.street != PREFLOP
    if timid == bold:
        return Misplay.SIZES
    if bolder:
        return Misplay.CALLS if bold == CALL else Misplay.BLUFFS if bluff else Misplay.BETS
    return (
        Misplay.FOLDS if timid == FOLD else Misplay.MISSES_BLUFFS if bluff else Misplay.MISSES_BETS
    )


def describe(juncture: Juncture, size: str, misplay: Misplay, lost: Totals, moves: Totals) -> str:
    """`lost` is by strength, and `moves` as in a `Finding`."""
    preflop, strength = juncture.street == PREFLOP, int(lost.argmax())
    meaning = (_PREFLOP_MEANING if preflop else _MEANING)[strength]
    hands = f"{_HANDS[strength]} ({meaning})"
    bet = "bet" if juncture.bets == 0 and not preflop else "raise"
    where = _where(juncture, size)
    if misplay is Misplay.SIZES:
        return f"{where}, it {_sizes(bet, hands, moves[:, :, strength])}"

    kind, too_much = _ABOUT[misplay]
    verb = ("fold", "limp" if juncture.bets < 0 else "call", bet)[kind]
    sign = 1 if too_much else -1
    played, sound = _frequencies(moves[:, :, strength], kind)
    if sign * (played - sound) < _ALIKE:
        return f"{where}, it picks the wrong {hands} to {verb}{' with' * (kind != FOLD)}"
    bluffing = misplay in (Misplay.BLUFFS, Misplay.MISSES_BLUFFS)
    summary = f"{'bluff' if bluffing else verb}s too {'much' if too_much else 'little'}"
    whole = _frequencies(moves.sum(axis=2), kind)
    of, more = hands, ""
    if lost[strength] < _MOSTLY * lost.sum() and sign * (whole[PLAYED] - whole[SOUND]) >= _ALIKE:
        (played, sound), of, more = whole, "range", f", and it loses most with {hands}"
    return (
        f"{where}, it {summary}: it {verb}s {played:.0%} of its {of}, "
        f"where sound play {verb}s {sound:.0%}{more}"
    )


def _where(juncture: Juncture, size: str) -> str:
    street, bets = juncture
    when = "Before the flop" if street == PREFLOP else f"On the {STREETS[street]}"
    if bets < 0:
        return f"{when}, first to act"
    if bets == 0:
        return f"{when}, {'after a limp' if street == PREFLOP else 'with no bet to face'}"
    faced = ("raise", "re-raise") if street == PREFLOP else ("bet", "raise")
    return f"{when}, facing {'an' if size == 'all-in' else 'a'} {size} {faced[bets - 1]}"


def _frequencies(moves: Totals, kind: int) -> Totals:
    """[played | sound]"""
    return moves[:, kind] / np.maximum(moves[:, :KINDS].sum(axis=1), 1e-300)


def _sizes(bet: str, hands: str, moves: Totals) -> str:
    played, sound = moves[:, LOG_SIZE] / np.maximum(moves[:, BET], 1e-300)
    if abs(played - sound) < _ALIKE_SIZES:
        return f"picks the wrong sizes to {bet} its {hands}"
    return (
        f"{bet}s too {'large' if played > sound else 'small'} with {hands}: typically "
        f"{np.exp(played):.0%} of the pot, where sound play {bet}s {np.exp(sound):.0%}"
    )


@dataclass(frozen=True)
class Leak:
    id: str  # the same for the same misplay at the same juncture, in any run and any bot
    street: int
    what: str
    worth: Estimate
    examples: list[Example]  # the clearest first

    @property
    def is_sure(self) -> bool:
        return self.worth.excludes_zero


class _Account:
    """Of one juncture, by the size of the bet that is faced."""

    def __init__(self) -> None:
        self.chips: dict[str, Totals] = defaultdict(_cells)
        self.moves: dict[str, Totals] = defaultdict(
            partial(np.zeros, (2, LOG_SIZE + 1, len(STRENGTHS)))
        )
        self.by_sample: dict[int, Totals] = defaultdict(_cells)
        self.examples: dict[tuple[str, Case], list[tuple[float, Example]]] = defaultdict(list)
        self.bolder = _cells()


class Ledger:
    def __init__(self, big_blind: int, whole_preflop: bool = False) -> None:
        self._mbb = 1000 / big_blind / 2  # a sample holds both seats
        self._accounts: dict[Juncture, _Account] = defaultdict(_Account)
        self.samples, self._whole_preflop = 0, whole_preflop

    @classmethod
    def of(cls, table: Table) -> "Ledger":
        """For a `Survey`, each of whose samples holds all the play before the flop."""
        return cls(table.big_blind, whole_preflop=True)

    def add(self, findings: list[Finding]) -> None:
        for finding in findings:
            account = self._accounts[Juncture.of(finding.betting)]
            size = size_faced(finding.betting)
            account.chips[size] += finding.chips
            account.moves[size] += finding.moves
            account.bolder += finding.bolder
            account.by_sample[self.samples] += finding.chips
            for case, example in finding.examples.items():
                kept = account.examples[size, case]
                kept[:] = _clearest([*kept, (finding.chips[case[:2]], example)])
        self.samples += 1

    def leaks(self) -> list[Leak]:
        """The largest of those that can be told from nothing."""
        return [leak for leak in self.suspects() if leak.is_sure][:MOST_LEAKS]

    def suspects(self) -> list[Leak]:
        """The largest first, however wide their intervals."""
        found = [leak for each in self._accounts.items() for leak in self._leaks_in(*each)]
        large = [leak for leak in found if leak.worth.mean >= LEAST_WORTH]
        return sorted(large, key=lambda leak: -leak.worth.mean)

    def _leaks_in(self, juncture: Juncture, account: _Account) -> Iterator[Leak]:
        """Its price is split over the misplays in proportion to what each loses."""
        chips = np.sum(list(account.chips.values()), axis=0)
        losses, exact = np.maximum(chips, 0), self._whole_preflop and juncture.street == PREFLOP
        bolder = (account.bolder > 0).tolist()
        misplays: dict[Misplay, Totals] = defaultdict(_cells)
        for swap, strength in np.argwhere(losses).tolist():
            misplay = misplay_of(juncture, swap, strength, bolder[swap][strength])
            misplays[misplay][swap, strength] = losses[swap, strength]
        for misplay, lost in misplays.items():
            size = max(account.chips, key=lambda size: account.chips[size][lost > 0].sum())
            by_strength = lost.sum(axis=0)
            strength = int(by_strength.argmax())
            cases = []
            for swap in np.flatnonzero(lost[:, strength]).tolist():
                cases += account.examples[size, (swap, strength, bolder[swap][strength])]
            if cases:
                what = describe(juncture, size, misplay, by_strength, account.moves[size])
                mbb = np.zeros(self.samples)
                for sample, cells in account.by_sample.items():
                    mbb[sample] = self._mbb * cells[lost > 0].sum() * chips.sum() / losses.sum()
                worth = win_rate(mbb)
                if exact or worth.ci95 is not None:
                    worth = replace(worth, ci95=max(worth.ci95 or 0, LEAST_WORTH))
                examples = [case for _, case in _clearest(cases)]
                yield Leak(_id(juncture, misplay), juncture.street, what, worth, examples)


def _id(juncture: Juncture, misplay: Misplay) -> str:
    faced = (
        ("first", "limp", "raise", "reraise")
        if juncture.street == PREFLOP
        else ("", "no-bet", "bet", "raise")
    )
    return f"{STREETS[juncture.street]}/{faced[juncture.bets + 1]}/{misplay.value}"


def _clearest(cases: list[tuple[float, Example]]) -> list[tuple[float, Example]]:
    """One for each node: every sample finds the same ones before the flop."""
    ordered = sorted(cases, key=lambda case: case[0])
    distinct = {(example.betting, example.board): (loss, example) for loss, example in ordered}
    return nlargest(_EXAMPLES, distinct.values(), key=lambda case: case[0])
