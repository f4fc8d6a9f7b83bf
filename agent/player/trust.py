"""Trust follows evidence: whom the agent responds to, and with what p, hand by hand."""

from math import exp, log
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, FiniteFloat, NonNegativeInt, ValidationError

from agent.models.base import Model
from agent.models.bots.names import public_name
from agent.models.fitted.candidates import LEAD, LEARNED, Candidates
from agent.models.fitted.corrections import CorrectedModel
from agent.models.fitted.files import read_model, read_notes, write_model
from agent.models.fitted.learner import Learner
from agent.models.fitted.model import NetworkModel
from agent.models.load import MODEL_NAMES, load_model
from agent.player.bankroll import KEPT, Bankroll
from agent.player.settings import Settings
from hunl.errors import InputError
from hunl.state import Hand

# A line is learned only by taking it. Where p minds the risk, the learned model is trusted on this
# many times fewer decisions, so that a leak which it half suspects gets probed.
_BOLDNESS = 4.0
_LEAST_LOGIT = -4.0  # below these odds on the model, p is 0
_SURE_LOGIT = 6.0  # above these, the leader is not in doubt
_PACE = 0.4  # the most that the log of those odds gains with each of the first hands
_LOGIT_STEP = 2.0  # smaller changes are not worth solving the preflop again


class Stance(NamedTuple):
    """What the agent responds to in the next hand."""

    name: str
    model: Model | None
    p: float
    # A learned model's small errors are worth more to a response than a good player's leaks are.
    # They add up past the depth limit and overbets multiply them, so a guarded one uses neither.
    guarded: bool = False


class _Ledger(BaseModel):
    """What is saved beside the learned model, with the `Bankroll`."""

    hands: NonNegativeInt
    scores: dict[str, FiniteFloat]
    undecided: NonNegativeInt = 0


class Trust:
    """With `settings.adapt` it chooses both the model and p. With `learn` alone, p is fixed."""

    def __init__(self, settings: Settings, model: Model | None) -> None:
        self._settings = settings
        self._bankroll = Bankroll.opened_with()
        self._undecided = 0  # hands in a row after which the leader was in doubt
        given = public_name(settings.model)  # it is saved and logged, so it may hold no login
        known = {given: model} if model else {}
        if settings.adapt:
            known = {name: load_model(name) for name in MODEL_NAMES if name not in known} | known
            favourite = given if model and settings.expect_model else None
            self.candidates = Candidates(known, favourite)
            self._bankroll = Bankroll.opened_with(KEPT if favourite else 0.0)
        elif isinstance(model, NetworkModel):
            self.candidates = Candidates({}, LEARNED, Learner.of(model))
        else:
            self.candidates = Candidates(known, given if model else None)
        self._take_stance()

    @property
    def hands(self) -> int:
        return self.candidates.hands

    def record(self) -> dict[str, Any]:
        name, p, posterior = self.stance.name, self.stance.p, round(self.candidates.posterior, 4)
        return {"model": name, "p": p, "posterior": posterior, "hands": self.hands}

    def observe(self, hand: Hand, chips: float, p: float | None = None) -> None:
        """`chips` is an unbiased estimate of what the hand won. `stance` may be a new one after."""
        candidates, fresh_starts = self.candidates, self.candidates.fresh_starts
        candidates.observe(hand)
        self._undecided = self._undecided + 1 if self._evidence() < _SURE_LOGIT else 0
        self._bankroll.settle(
            chips / hand.state.betting.table.big_blind,
            risked=self.stance.p / (self._settings.p or 1),
            known_model=candidates.leader == self._leader != LEARNED,
        )
        if candidates.fresh_starts > fresh_starts:
            self._bankroll.start_afresh()

        # What was solved against the learned model is of no use once that changes.
        period = 10 if candidates.hands < 100 else 25 if candidates.hands < 400 else 100
        learned_more = candidates.hands % period == 0 or candidates.fresh_starts > fresh_starts
        if (
            candidates.leader != self._leader
            or (self._leader == LEARNED and learned_more)
            or self._guarded() != self.stance.guarded
            or abs(self._logit() - self._stance_logit) >= _LOGIT_STEP
            or (self._logit() != self._stance_logit and self._p() in (0, self._settings.p))
        ):
            self._take_stance()

    def _take_stance(self) -> None:
        self._leader, self._stance_logit = self.candidates.leader, self._logit()
        boldness, guarded = _BOLDNESS if self._settings.adapt else 1, self._guarded()
        known, learner = self.candidates.known, self.candidates.learner
        model = known.get(self._leader) or learner.model(boldness, guarded)
        self.stance = Stance(self._leader, model, self._p(), guarded)

    def _guarded(self) -> bool:
        learned = self._settings.adapt and self.candidates.leader == LEARNED
        return learned and not self._bankroll.weak_opponent

    def _logit(self) -> float:
        """Of p: what the evidence allows, unless the credit is used up."""
        most = _logit_of(self._settings.p)
        if not self._settings.adapt:
            return most
        if not self._bankroll.solvent:
            return min(_LEAST_LOGIT, most)
        # Models that many hands cannot tell apart are alike, and either will do.
        evidence = max(self._evidence(), _LEAST_LOGIT + _PACE * self._undecided)
        if not self._settings.expect_model:  # a few hands can look like anybody
            evidence = min(evidence, _LEAST_LOGIT + _PACE * self.candidates.hands)
        return min(max(evidence, _LEAST_LOGIT), most)

    def _evidence(self) -> float:
        return _logit_of(2 * self.candidates.posterior - 1)

    def _p(self) -> float:
        logit = self._logit()
        if logit >= _logit_of(self._settings.p):
            return self._settings.p
        return round(1 / (1 + exp(-logit)), 3) if logit > _LEAST_LOGIT else 0.0

    def save(self, path: Path) -> None:
        """As a model file, which also holds what `resume` needs. Play is not affected."""
        candidates = self.candidates
        ledger = _Ledger(
            hands=candidates.hands, scores=candidates.scores, undecided=self._undecided
        )
        notes = ledger.model_dump() | self._bankroll.model_dump()
        write_model(candidates.learner.model(), path, notes)

    def resume(self, path: Path) -> None:
        """Go on from where the trust that was saved there stood."""
        model, notes, candidates = read_model(path), read_notes(path), self.candidates
        try:
            ledger, bankroll = _Ledger.model_validate(notes), Bankroll.model_validate(notes)
        except ValidationError:
            ledger = None
        if ledger is None or not isinstance(model, CorrectedModel):
            raise InputError(f"{path} is a model, but not what an adapting agent saved")
        candidates.learner, candidates.hands = Learner.of(model), ledger.hands
        candidates.scores = {name: ledger.scores.get(name, -LEAD) for name in candidates.scores}
        self._bankroll, self._undecided = bankroll, ledger.undecided
        self._take_stance()


def _logit_of(chance: float) -> float:
    """Finite, so that two can be subtracted."""
    chance = min(max(chance, 1e-6), 1 - 1e-6)
    return log(chance / (1 - chance))
