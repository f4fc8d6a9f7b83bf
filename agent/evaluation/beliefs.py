"""Whom an adapting agent took its opponent for over a match, and whether that paid."""

from collections import deque
from collections.abc import Iterator

from pydantic import BaseModel, Field

from agent.histories.records import TrustRecord
from agent.models.base import LEARNED
from hunl.errors import printable
from plumbing.estimates import Estimate, Sums

KEPT_SPELLS = 6
MAX_POINTS = 400

_REASONS = {
    "no evidence": "no model yet foretells the opponent's moves better than our solver's own play",
    "some evidence": "{model} has only begun to foretell the opponent's moves better than our "
    "solver's own play",
    "evidence": "that is its ceiling, and {model} foretells the opponent's moves far better than "
    "our solver's own play",
    "expected": "that is its ceiling, and the opponent's moves fit {model}, as was expected",
    "gross": "{model} foretells the opponent's moves well, and finds gross leaks in them",
    "punished": "the response lost more than luck explains",
    "chosen": "you chose it",
}


class Spell(BaseModel):
    """A run of hands in which the agent responded to one model."""

    from_hand: int
    model: str | None  # None while it trusted none, and so played an equilibrium


class TrustSummary(TrustRecord):
    """As it stood in the last hand."""

    changes: int
    spells: list[Spell]  # the last few
    points: list[tuple[int, TrustRecord]] = Field([], exclude=True)  # evenly spaced, for a chart


class ResponseSummary(BaseModel):
    """Of the hands that were played with p above 0. Rates are None where there were none."""

    share: float
    hands: int
    promised: float | None  # in mbb/hand, by the model
    mbb_per_hand: float | None  # by AIVAT
    ci95: float | None
    hands_learned: int
    why: str

    @property
    def won(self) -> Estimate:
        return Estimate(self.mbb_per_hand or 0.0, self.ci95, self.hands)


class Beliefs:
    def __init__(self) -> None:
        self.latest: TrustRecord | None = None
        self._spells: deque[Spell] = deque(maxlen=KEPT_SPELLS)
        self._changes = -1
        self._points: list[tuple[int, TrustRecord]] = []
        self._stride, self._hands = 1, 0
        self._won, self._promised = Sums(), Sums()

    def add(self, trust: TrustRecord, hand: int, chips: float, big_blind: int) -> None:
        """`hand` is its number in the match, and `chips` its AIVAT value or else its winnings."""
        self._hands += 1
        if trust.p:
            self._won.add(1000 * chips / big_blind)
            if trust.promised is not None:
                self._promised.add(1000 * trust.promised / big_blind)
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

    def response(self) -> ResponseSummary | None:
        if (latest := self.latest) is None:
            return None
        won, promised = self._won.estimate(), self._promised.estimate()
        return ResponseSummary(
            share=won.count / self._hands,
            hands=won.count,
            promised=promised.mean if promised.count else None,
            mbb_per_hand=won.mean if won.count else None,
            ci95=won.ci95,
            hands_learned=self._hands if latest.hands is None else latest.hands + 1,
            why=_why(latest),
        )

    def live(self) -> str:
        """A few words for a display; none if the agent does not adapt."""
        if not (self.latest and (response := self.response())):
            return ""
        words = belief_in_words(self.latest)
        if self.latest.reason in ("no evidence", "punished"):
            words += f" ({self.latest.reason})"
        if response.hands:
            words += f"; responded in {response.share:.0%}, winning {response.won}"
            words += "" if response.promised is None else f" of {response.promised:+,.0f} promised"
        return words


def response_in_words(response: ResponseSummary) -> Iterator[str]:
    if response.hands:
        won, promised = response.won, response.promised
        words = f"It responded in {response.share:.0%} of the hands, which won {won} mbb/hand"
        words += "." if promised is None else f"; the model promised {promised:+,.0f}."
        unclear = " So few hands cannot tell that from breaking even."
        yield words + unclear * (not won.excludes_zero)
    yield response.why


def _why(trust: TrustRecord) -> str:
    """A log of 0.2.0 has no reasons."""
    reason = _REASONS.get(trust.reason or "", "").format(model=_name(trust.model))
    return f"p is {trust.p:g}: {reason or 'the log does not say why'}."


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
