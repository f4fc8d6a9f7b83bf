"""Two versions of a player on the same cards: what differs, and whether that can be believed."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from itertools import zip_longest
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from agent.evaluation.attacks.exploit import Attack
from agent.evaluation.duels.duel import Duel, Limit, Sample, win_rate
from agent.evaluation.leaks.ledger import Leak, Ledger
from agent.evaluation.leaks.survey import Finding
from agent.models.bots.bot import Bot
from plumbing.estimates import Estimate
from plumbing.progress import Progress

_MOST_SCORE = 3.0  # intervals from zero: one sure difference must not drown all the others
_LEFT = 0.5  # of its worth: a leak that is no longer found is fixed if less than this is left

_Studied = list[tuple[Sample, list[Finding] | None]]


class Difference(NamedTuple):
    """What each version wins in each sample, against one opponent."""

    against: str
    new: list[float]
    old: list[float]

    @property
    def values(self) -> list[float]:
        return [new - old for new, old in zip(self.new, self.old, strict=True)]

    @property
    def estimate(self) -> Estimate:
        return win_rate(self.values)


class LeakChanges(NamedTuple):
    """Each leak as it last stood, with what it is worth in the new version and in the old."""

    fixed: list[tuple[Leak, float, float]]
    remaining: list[tuple[Leak, float, float]]
    new: list[tuple[Leak, float, float]]


@dataclass(frozen=True, eq=False)
class _Both(Duel):
    """One job takes a sample of both duels, so that none is left without its partner."""

    duels: tuple[Duel, ...] = ()

    @property
    def bots(self) -> list[Bot]:
        return [bot for duel in self.duels for bot in duel.bots]

    def study(self, number: int) -> _Studied:
        return [
            duel.study(number) if isinstance(duel, Attack) else (duel.sample(number), None)
            for duel in self.duels
        ]


def alike(duels: Sequence[Duel]) -> list[Duel]:
    """Each seat at its slower pace, or a difference in asking would pass for one in play."""
    seats = [(duel.first, duel.second) for duel in duels]
    paces = [max(map(Duel.pace, duels, players)) for players in zip(*seats, strict=True)]
    dealt = min(duel.dealt for duel in duels)
    return [
        replace(duel, paces=dict(zip(players, paces, strict=True)), dealt=dealt)
        for duel, players in zip(duels, seats, strict=True)
    ]


def paired(
    against: str, duels: Sequence[Duel], pool: Executor, limit: Limit, progress: Progress
) -> tuple[Difference, LeakChanges]:
    """`duels` are the new version's and the old one's. In an attack, a version sits second."""
    new = duels[0]
    both = _Both(new.first, new.second, new.seed, duels=tuple(duels))
    sign = -1 if isinstance(new, Attack) else 1
    difference, ledgers = Difference(against, [], []), [Ledger.of(new.table) for _ in duels]

    def add(studied: _Studied) -> None:
        surveyed = all(found is not None for _, found in studied)
        for (sample, found), values, ledger in zip(studied, difference[1:], ledgers, strict=True):
            values.append(sign * sample.value)
            if surveyed:
                ledger.add(found or [])
        progress(f"Against {against}: {difference.estimate}", limit.done(len(difference.new)))

    progress(f"Against {against}", 0)
    limit.take(both.run(pool, _Both.study, limit.numbers(), limit), add)
    return difference, leak_changes(*ledgers)


def leak_changes(new: Ledger, old: Ledger) -> LeakChanges:
    now, before = ({leak.id: leak for leak in each.suspects()} for each in (new, old))
    changes = LeakChanges([], [], [])
    for name, leak in {each.id: each for each in (*old.leaks(), *new.leaks())}.items():
        worths = [leaks[name].worth.mean if name in leaks else 0.0 for leaks in (now, before)]
        found = [name in leaks and leaks[name].is_sure for leaks in (now, before)]
        is_fixed = not found[0] and worths[0] < _LEFT * worths[1]
        is_new = not found[1] and worths[1] < _LEFT * worths[0]
        kind = changes.fixed if is_fixed else changes.new if is_new else changes.remaining
        kind.append((leak, worths[0], worths[1]))
    return changes


def overlap(samples: Iterable[list[float]]) -> float:
    """The sum of the differences' correlations with one another: each with itself counts 1.

    Samples with one number share their boards, whoever the opponent is, and so some of their luck.
    """
    pulls = (np.subtract(each, np.mean(each)) for each in samples)
    scaled = (each / np.linalg.norm(each) for each in pulls if win_rate(each).ci95)
    return float(sum(sum(alike) ** 2 for alike in zip_longest(*scaled, fillvalue=0.0)))


def verdict(differences: Sequence[Estimate], shared: float = 0) -> tuple[str, int | None]:
    """`better`, `worse` or `unclear`, and then how many more samples of each might tell.

    Stouffer's method makes one test of all the differences. Each counts by how sure it is and not
    by its size, since the sums at stake against a caller dwarf those against sound play.
    `shared` is their `overlap`, so that the same luck is not counted twice.
    """
    telling = [each for each in differences if each.ci95 is not None and (each.mean or each.ci95)]
    scores = np.array([each.mean / (each.ci95 or 1e-9) for each in telling])
    score = scores.clip(-_MOST_SCORE, _MOST_SCORE).sum() / sqrt(max(len(scores), shared, 1))
    if abs(score) > 1:
        return "better" if score > 0 else "worse", None
    if not score or (scores.min() < -1 and scores.max() > 1):  # more samples would change nothing
        return "unclear", None
    return "unclear", max(ceil(min(each.count for each in telling) * (score**-2 - 1)), 1)
