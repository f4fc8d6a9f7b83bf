"""Whom an adapting agent took its opponent for over a match, as figures and in words."""

from collections import deque
from collections.abc import Iterator

from pydantic import BaseModel, Field

from agent.histories.records import TrustRecord
from agent.models.fitted.candidates import LEARNED
from hunl.errors import printable

KEPT_SPELLS = 6
MAX_POINTS = 400


class Spell(BaseModel):
    """A run of hands in which the agent responded to one model."""

    from_hand: int
    model: str | None  # None while it trusted none, and so played an equilibrium


class TrustSummary(TrustRecord):
    """As it stood in the last hand."""

    changes: int
    spells: list[Spell]  # the last few
    points: list[tuple[int, TrustRecord]] = Field([], exclude=True)  # evenly spaced, for a chart


class Beliefs:
    def __init__(self) -> None:
        self.latest: TrustRecord | None = None
        self._spells: deque[Spell] = deque(maxlen=KEPT_SPELLS)
        self._changes = -1
        self._points: list[tuple[int, TrustRecord]] = []
        self._stride = 1

    def add(self, trust: TrustRecord, hand: int) -> None:
        self.latest, model = trust, trust.model if trust.p else None
        if not self._spells or self._spells[-1].model != model:
            self._spells.append(Spell(from_hand=hand, model=model))
            self._changes += 1
        if not self._points or hand - self._points[-1][0] >= self._stride:
            self._points.append((hand, trust))
            if len(self._points) > MAX_POINTS:
                self._points, self._stride = self._points[::2], 2 * self._stride

    def summary(self) -> TrustSummary | None:
        if self.latest is None:
            return None
        return TrustSummary(
            **vars(self.latest),
            changes=self._changes,
            spells=list(self._spells),
            points=self._points,
        )


def belief_in_words(trust: TrustRecord) -> str:
    if not trust.p:
        return "trusts no model"
    return f"trusts {_name(trust.model)} ({trust.posterior:.0%} sure, p {trust.p:g})"


def trust_in_words(trust: TrustSummary) -> Iterator[str]:
    yield f"At the end the agent {belief_in_words(trust)}."
    if trust.changes:
        spells = ", ".join(
            f"{_name(each.model)} from hand {each.from_hand:,}" for each in trust.spells
        )
        earlier = trust.changes + 1 - len(trust.spells)
        yield f"It trusted {spells}" + (f", after {earlier:,} earlier changes." if earlier else ".")


def _name(model: str | None) -> str:
    return {None: "no model", LEARNED: "what it learned"}.get(model) or printable(model or "", 60)
