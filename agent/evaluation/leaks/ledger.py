"""Findings added up over samples, and read as leaks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from heapq import nlargest

import numpy as np

from agent.evaluation.duels.figures import Rate
from agent.evaluation.leaks.classes import STRENGTHS, SWAPS, Situation, size_faced
from agent.evaluation.leaks.findings import LOG_SIZE, Case, Example, Finding, Sums
from agent.evaluation.leaks.words import Fault, describe, fault_of

MOST_LEAKS = 6
LEAST_WORTH = 5.0  # mbb/hand; the solves' own errors are about this large
_EXAMPLES = 3


@dataclass(frozen=True)
class Leak:
    street: int
    what: str
    worth: Rate
    examples: list[Example]  # the clearest first


@dataclass
class _Account:
    """Of one situation, by the size of the bet that is faced."""

    chips: dict[str, Sums] = field(default_factory=lambda: defaultdict(_cells))
    moves: dict[str, Sums] = field(default_factory=lambda: defaultdict(_moves))
    bolder: Sums = field(default_factory=lambda: _cells())
    by_sample: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    examples: dict[tuple[str, Case], list[tuple[float, Example]]] = field(default_factory=dict)


def _cells() -> Sums:
    return np.zeros((len(SWAPS), len(STRENGTHS)))


def _moves() -> Sums:
    return np.zeros((2, LOG_SIZE + 1, len(STRENGTHS)))


class Ledger:
    def __init__(self, big_blind: int) -> None:
        self._mbb = 1000 / big_blind / 2  # a sample holds both seats
        self._accounts: dict[Situation, _Account] = defaultdict(_Account)
        self._samples = 0

    def add(self, findings: list[Finding]) -> None:
        for finding in findings:
            account, size = (
                self._accounts[Situation.of(finding.betting)],
                size_faced(finding.betting),
            )
            account.chips[size] += finding.chips
            account.moves[size] += finding.moves
            account.bolder += finding.bolder
            account.by_sample[self._samples] += finding.chips.sum()
            for case, example in finding.examples.items():
                kept = account.examples.get((size, case), [])
                account.examples[size, case] = _clearest(
                    [*kept, (finding.chips[case[:2]], example)]
                )
        self._samples += 1

    def leaks(self) -> list[Leak]:
        """The largest first."""
        found = [leak for each in self._accounts.items() for leak in self._leaks_in(*each)]
        large = [leak for leak in found if leak.worth.mbb_per_hand >= LEAST_WORTH]
        return nlargest(MOST_LEAKS, large, key=lambda leak: leak.worth.mbb_per_hand)

    def _leaks_in(self, situation: Situation, account: _Account) -> Iterator[Leak]:
        """Its price is split over the faults in proportion to what each loses."""
        losses = np.maximum(np.sum(list(account.chips.values()), axis=0), 0)
        mbb = self._mbb * np.array([account.by_sample[n] for n in range(self._samples)])
        faults: dict[Fault, Sums] = defaultdict(_cells)
        for swap, strength in np.argwhere(losses).tolist():
            fault = fault_of(situation, swap, strength, account.bolder[swap, strength] > 0)
            faults[fault][swap, strength] = losses[swap, strength]
        for fault, lost in faults.items():
            size = max(account.chips, key=lambda size: account.chips[size][lost > 0].sum())
            by_strength = lost.sum(axis=0)
            strength = int(by_strength.argmax())
            cases = [
                case
                for swap in np.flatnonzero(lost[:, strength]).tolist()
                for case in account.examples.get(
                    (size, (swap, strength, bool(account.bolder[swap, strength] > 0))), []
                )
            ]
            if cases:
                what = describe(situation, size, fault, by_strength, account.moves[size])
                worth = Rate.of(mbb * lost.sum() / losses.sum())
                worth = worth._replace(ci95=worth.ci95 or None)  # the preflop is not sampled
                yield Leak(situation.street, what, worth, [case for _, case in _clearest(cases)])


def _clearest(cases: list[tuple[float, Example]]) -> list[tuple[float, Example]]:
    """One for each node: every sample finds the same ones before the flop."""
    ordered = sorted(cases, key=lambda case: case[0])
    distinct = {(example.betting, example.board): (loss, example) for loss, example in ordered}
    return nlargest(_EXAMPLES, distinct.values(), key=lambda case: case[0])
