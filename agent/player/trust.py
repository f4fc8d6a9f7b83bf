"""Trust follows evidence: whom the agent responds to, and with what p, hand by hand."""

from math import exp, log, sqrt
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, FiniteFloat, NonNegativeInt, ValidationError

from agent.models.base import Model
from agent.models.fitted.files import read_model, read_notes, write_model
from agent.models.fitted.model import NetworkModel
from agent.models.load import MODEL_NAMES, load_model
from agent.models.online.candidates import LEAD, LEARNED, Candidates
from agent.models.online.learner import Learner
from agent.models.online.model import CorrectedModel
from agent.player.settings import Settings
from hunl.errors import InputError
from hunl.state import Hand

# In big blinds. The agent risks what it has won and this much more (Ganzfried and Sandholm, 2015).
# Then p is 0 until it is back within the second figure. A p that fell by degrees would settle
# where an opponent who punishes it takes back all that safe play wins.
_CREDIT, _CREDIT_RENEWED = 80.0, 60.0
# A hand counts as far as p risked it, and at least this much. Counted in full, each lucky run of
# safe play would be lost again to an opponent who punishes every risk.
_LEAST_COUNT = 0.25
# Winnings beyond this sum and that many deviations of a hand are put aside, and never risked.
_KEPT, _KEPT_DEVIATIONS = 300.0, 4
_MEMORY = 0.98  # of that deviation, a hand
# A hand's result says little beside its moves. So while a known model foretells those best, each
# hand lends the winnings this much, until they first come to `_KEPT` or that has been lent.
# The loan is called in when the model loses the lead.
_LOAN = 1.5
# A line is learned only by taking it. Where p minds the risk, the learned model is trusted on this
# many times fewer decisions, so that a leak which it half suspects gets probed.
_BOLDNESS = 4.0
_LEAST_LOGIT = -4.0  # below these odds on the model, p is 0
_SURE_LOGIT = 6.0  # above these, the leader is not in doubt
_PACE = 0.4  # the most that the log of those odds gains with each of the first hands
_LOGIT_STEP = 1.0  # smaller changes are not worth solving the preflop again


class Stance(NamedTuple):
    """What the agent responds to in the next hand."""

    name: str
    model: Model | None
    p: float


class _Ledger(BaseModel):
    """What is saved beside the learned model."""

    hands: NonNegativeInt
    scores: dict[str, FiniteFloat]
    winnings: FiniteFloat
    deviation: FiniteFloat
    lent: FiniteFloat = 0.0
    lendable: FiniteFloat = 0.0
    solvent: bool = True
    undecided: NonNegativeInt = 0


class Trust:
    """With `settings.adapt` it chooses both the model and p. With `learn` alone, p is fixed."""

    def __init__(self, settings: Settings, model: Model | None) -> None:
        self._settings = settings
        self._winnings = self._deviation = 0.0  # in big blinds, by AIVAT
        self._solvent = True
        self._undecided = 0  # hands in a row after which the leader was in doubt
        self._lent, self._lendable = 0.0, _KEPT  # lent so far, and what is left to lend
        known = {settings.model: model} if model else {}
        if settings.adapt:
            known = {name: load_model(name) for name in MODEL_NAMES if name not in known} | known
            favourite = settings.model if model and settings.expect_model else None
            self.candidates = Candidates(known, favourite)
            self._winnings = _KEPT if favourite else 0.0
        elif isinstance(model, NetworkModel):
            self.candidates = Candidates({}, LEARNED, Learner.of(model))
        else:
            self.candidates = Candidates(known, settings.model if model else None)
        self._take_stance()

    def observe(self, hand: Hand, chips: float) -> None:
        """`chips` is an unbiased estimate of what the hand won. `stance` may be a new one after."""
        candidates, fresh_starts = self.candidates, self.candidates.fresh_starts
        candidates.observe(hand)
        self._undecided = self._undecided + 1 if self._evidence() < _SURE_LOGIT else 0
        won = chips / hand.state.betting.table.big_blind
        self._deviation = sqrt(_MEMORY * self._deviation**2 + (1 - _MEMORY) * won**2)
        count = max(self.stance.p / (self._settings.p or 1), _LEAST_COUNT)
        most = _KEPT + _KEPT_DEVIATIONS * self._deviation
        self._winnings = min(self._winnings + count * won, most)
        self._lend(count)
        if candidates.fresh_starts > fresh_starts:  # what an earlier style gave is put aside too
            self._winnings = min(self._winnings, self._lent)
        self._solvent = self._winnings > -(_CREDIT if self._solvent else _CREDIT_RENEWED)

        # What was solved against the learned model is of no use once that changes.
        period = 10 if candidates.hands < 100 else 25 if candidates.hands < 400 else 100
        learned_more = candidates.hands % period == 0 or candidates.fresh_starts > fresh_starts
        if (
            candidates.leader != self._leader
            or (self._leader == LEARNED and learned_more)
            or abs(self._logit() - self._stance_logit) >= _LOGIT_STEP
            or (self._logit() != self._stance_logit and self._p() in (0, self._settings.p))
        ):
            self._take_stance()

    def _lend(self, count: float) -> None:
        self._lendable = max(min(self._lendable, _KEPT - self._winnings), 0.0)
        loan = -self._lent
        if self.candidates.leader == self._leader != LEARNED:
            loan = min(count * _LOAN, self._lendable)
            self._lendable -= loan
        self._lent, self._winnings = self._lent + loan, self._winnings + loan

    def _take_stance(self) -> None:
        self._leader, self._stance_logit = self.candidates.leader, self._logit()
        boldness = _BOLDNESS if self._settings.adapt else 1
        model = self.candidates.known.get(self._leader) or self.candidates.learner.model(boldness)
        self.stance = Stance(self._leader, model, self._p())

    def _logit(self) -> float:
        """Of p: what the evidence allows, unless the credit is used up."""
        most = _logit_of(self._settings.p)
        if not self._settings.adapt:
            return most
        if not self._solvent:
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
        ledger = _Ledger(
            hands=self.candidates.hands,
            scores=self.candidates.scores,
            winnings=self._winnings,
            deviation=self._deviation,
            lent=self._lent,
            lendable=self._lendable,
            solvent=self._solvent,
            undecided=self._undecided,
        )
        write_model(self.candidates.learner.model(), path, ledger.model_dump())

    def resume(self, path: Path) -> None:
        """Go on from where the trust that was saved there stood."""
        model, candidates = read_model(path), self.candidates
        try:
            ledger = _Ledger.model_validate(read_notes(path))
        except ValidationError:
            ledger = None
        if ledger is None or not isinstance(model, CorrectedModel):
            raise InputError(f"{path} is a model, but not what an adapting agent saved")
        candidates.learner, candidates.hands = Learner.of(model), ledger.hands
        candidates.scores = {name: ledger.scores.get(name, -LEAD) for name in candidates.scores}
        self._winnings, self._deviation = ledger.winnings, ledger.deviation
        self._lent, self._lendable = ledger.lent, ledger.lendable
        self._solvent, self._undecided = ledger.solvent, ledger.undecided
        self._take_stance()


def _logit_of(chance: float) -> float:
    """Finite, so that two can be subtracted."""
    chance = min(max(chance, 1e-6), 1 - 1e-6)
    return log(chance / (1 - chance))
