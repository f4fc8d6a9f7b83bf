"""Trust follows evidence: whom the agent responds to, and with what p, hand by hand."""

from collections.abc import Iterable
from hashlib import blake2b
from itertools import islice
from math import inf
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field, FiniteFloat, NonNegativeInt, ValidationError

from agent.models.base import LEARNED, Model
from agent.models.bots.names import public_name
from agent.models.fitted.candidates import LEAD, Candidates
from agent.models.fitted.files import model_bytes, parse_model
from agent.models.fitted.fit import RefitPlan, Refitter
from agent.models.fitted.learner import Learner, starting_model
from agent.models.fitted.model import NetworkModel
from agent.models.fixed import FixedModel
from agent.models.load import MODEL_NAMES, load_model
from agent.player.alarm import Alarm
from agent.player.settings import EXACT_P, Settings
from agent.responses.continual import ContinualResponse
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from clients.messages import HandMessage
from hunl.errors import InputError
from hunl.rules import Betting, Table
from hunl.state import Hand
from plumbing.progress import Progress
from valuefn.networks import Networks

_STEPS = (0.0, 0.5, 0.75)  # of p below its ceiling: few, since each change is solved for anew
_NATS_A_STEP = 4.0
# After an alarm, that model waits until there are this many times the hands. No change of style
# ends the wait, since one who attacks us changes whenever we do.
_WAIT = 10
# In big blinds a hand. The errors of a sound player's model promise up to about two, so only a
# larger promise is worth the last tenth of p, and the errors that add up past the depth limit.
_GROSS = 2.5
_BRIEF = Tuning(iterations=(40, 0, 0, 0), least_warm_depth=inf)  # enough for a solve's value
# A line is learned only by taking it. So at first the model is trusted on this many times fewer
# decisions, and a leak that it half suspects gets tried. After so many hands that starts to fade.
_BOLDNESS, _BOLD_HANDS = 16.0, 250


class Stance(NamedTuple):
    """What the agent responds to in the next hand."""

    name: str
    model: Model | None
    p: float
    look_past: bool = True
    reason: str = "chosen"  # for that p


class StoredHand(NamedTuple):
    """A store is anything that gives these, oldest first, each time that it is iterated."""

    message: HandMessage
    value: float  # in chips: by AIVAT, or else the winnings
    p: float  # that it was played at


class _Ledger(BaseModel):
    """What is saved beside the learned model. Version 0.2.0 wrote only the first two."""

    hands: NonNegativeInt
    scores: dict[str, FiniteFloat]
    opponent: str | None = None
    stored: NonNegativeInt = 0  # how many of the hands are the store's: its first ones
    digest: NonNegativeInt = 0  # of those
    edge: FiniteFloat = 2 * LEAD  # in nats, of the leaders over the starting network
    depth: Annotated[int, Field(ge=2, le=1000)] = 200  # of the last hand's stacks, in big blinds
    alarm: Alarm = Alarm()
    punished: dict[str, NonNegativeInt] = {}  # by model, the hand until which p is 0
    restarted: bool = False  # the learner has started afresh
    refits: RefitPlan = RefitPlan()


class Trust:
    """It chooses the model, and with `settings.adapt` p too, up to `settings.p`."""

    def __init__(self, settings: Settings, model: Model | None, networks: Networks) -> None:
        self._settings, self._networks = settings, networks
        given = public_name(settings.model)  # it is saved and logged, so it may hold no login
        self._expected = given if model and (settings.expect_model or settings.learn) else None
        self._known = {name: load_model(name) for name in MODEL_NAMES if name != given}
        self._known |= {given: model} if model else {}
        goes_on = model if self._expected else None
        self._start = goes_on if isinstance(goes_on, NetworkModel) else starting_model()
        self._begin()

    def _begin(self) -> None:
        self.candidates = Candidates(self._known, self._expected, Learner.of(self._start))
        self._refitter = Refitter(self._start)
        self._ledger = _Ledger(hands=0, scores={}, edge=2 * LEAD if self._expected else 0)
        self._take_stance()

    @property
    def hands(self) -> int:
        """How many it has learned from."""
        return self._ledger.hands

    def record(self) -> dict[str, Any]:
        """What the log keeps of the next hand's trust."""
        return {
            "model": self.stance.name,
            "p": self.stance.p,
            "posterior": round(self.candidates.posterior, 4),
            "hands": self.hands,
            "reason": self.stance.reason,
        }

    def observe(self, hand: Hand, chips: float) -> None:
        """`chips` is an unbiased estimate of what the hand won. `stance` may be a new one after."""
        candidates = self.candidates
        learner, earned = candidates.learner, self._earned()
        self._count(HandMessage.of_hand(hand))
        self._learn(hand, chips, self.stance.p)
        # What was solved against the learned model is of no use once that changes.
        period = 20 if self.hands < 100 else 50 if self.hands < 400 else 100
        learned_more = self.hands % period == 0 or candidates.learner is not learner
        changed = (candidates.leader, self._earned()) != (self.stance.name, earned)
        if changed or (candidates.leader == LEARNED and learned_more):
            self._take_stance()

    def _count(self, message: HandMessage) -> None:
        self._ledger.hands += 1
        self._ledger.stored += 1
        self._ledger.digest += _digest(message)

    def _learn(self, hand: Hand, chips: float, p: float) -> None:
        ledger, candidates, learner = self._ledger, self.candidates, self.candidates.learner
        leader, table = candidates.leader, hand.state.betting.table
        scored = candidates.observe(hand)
        ledger.edge = min(max(ledger.edge + scored.edge, 0), 2 * LEAD)
        ledger.depth = min(max(table.effective_stack // table.big_blind, 2), 1000)
        if p and ledger.alarm.rings_at(chips / table.effective_stack):
            ledger.alarm, ledger.punished[leader] = Alarm(), _WAIT * ledger.hands
        if candidates.learner is not learner:  # the opponent has changed its style
            ledger.restarted = True
            self._refitter = Refitter(starting_model(), skipped=ledger.stored)
        elif better := self._refitter.observe(hand, scored.learner):
            candidates.learner = better

    def _take_stance(self) -> None:
        leader, (p, reason) = self.candidates.leader, self._earned()
        boldness = max(_BOLDNESS * _BOLD_HANDS / max(self.hands, _BOLD_HANDS), 1)
        model = self._known.get(leader) or self.candidates.learner.model(boldness)
        proven = bool(p) and reason in ("evidence", "chosen")
        raised = p < self._settings.gross_p
        gross = proven and (raised or leader == LEARNED) and self._promise(model) > _GROSS
        if gross and raised:
            p, reason = self._settings.gross_p, "gross"
        self.stance = Stance(leader, model, p, gross or leader != LEARNED, reason)

    def _earned(self) -> tuple[float, str]:
        """The p that the opponent's moves and the alarm allow, with its reason."""
        ceiling = self._settings.p
        if not self._settings.adapt:
            return ceiling, "chosen"
        if self.hands < self._ledger.punished.get(self.candidates.leader, 0):
            return 0.0, "punished"
        steps = [step for step in _STEPS if step < ceiling]
        if (earned := int(self._ledger.edge / _NATS_A_STEP)) < len(steps):
            return steps[earned], "some evidence" if earned else "no evidence"
        return ceiling, "expected" if self.candidates.leader == self._expected else "evidence"

    def _promise(self, model: Model) -> float:
        """The big blinds that an all-out response expects to win from the model, on the button."""
        doubted, look_past = not isinstance(model, FixedModel), self._settings.look_past
        setup = Setup(self._networks, model, EXACT_P, doubted, look_past, tuning=_BRIEF)
        table = Table((100 * self._ledger.depth,) * 2)
        plan = ContinualResponse(setup).plan(1, Betting.start(table), ())
        return plan.solution.value / table.big_blind

    def dump(self, opponent: str) -> bytes:
        """A model file, which also holds what `resume` needs."""
        ledger, candidates = self._ledger, self.candidates
        ledger.opponent, ledger.scores = opponent, candidates.scores
        ledger.refits = self._refitter.plan
        return model_bytes(candidates.learner.model(), ledger.model_dump())

    def resume(
        self, saved: bytes | None, store: Iterable[StoredHand], opponent: str, progress: Progress
    ) -> str | None:
        """As `Agent.resume`."""
        self._begin()
        why = None if saved is None else self._take_up(saved, store, opponent)
        learner = self._refitter.finish_if_overdue(progress)
        self.candidates.learner = learner or self.candidates.learner
        lacking = sum(1 for _ in store) - self._ledger.stored
        rest = islice(store, self._ledger.stored, self._ledger.stored + lacking) if lacking else ()
        for count, (message, value, p) in enumerate(rest, 1):
            self._count(message)
            if hand := _replayed(message):
                self._learn(hand, value, p)
            progress(f"Learning from earlier hands: {count:,} of {lacking:,}", count / lacking)
        self._take_stance()
        return why

    def _take_up(self, saved: bytes, store: Iterable[StoredHand], opponent: str) -> str | None:
        try:
            model, notes = parse_model(saved, "it")
            ledger = _Ledger.model_validate(notes)
        except InputError as error:
            return str(error)
        except ValidationError:
            ledger = None
        if ledger is None or not isinstance(model, NetworkModel):
            return "it is a model, but not what an adapting agent saved"
        refitter = Refitter(starting_model() if ledger.restarted else self._start)
        if as_it_is := ledger.opponent is None:
            # Version 0.2.0 saved no digest, and with `--learn` it counted only its last match.
            covered = ledger.hands if self._settings.adapt else None
        else:
            covered, refitter.plan = ledger.stored, ledger.refits
        count = digest = 0
        for count, (message, _, _) in enumerate(islice(store, covered), 1):
            digest += _digest(message)
            if refitter.goes_on and count > refitter.plan.skipped and (hand := _replayed(message)):
                refitter.hands.append(hand)
                if as_it_is:
                    refitter.skip_past()
        if as_it_is:
            ledger.hands, ledger.stored, ledger.digest = max(ledger.hands, count), count, digest
        elif not count and ledger.opponent != opponent:
            return f"it was learned against {ledger.opponent}"
        elif (count, digest) != (ledger.stored, ledger.digest):
            return "it was learned from other hands"
        candidates = self.candidates
        candidates.learner, candidates.hands = Learner.of(model), ledger.hands
        scores = {public_name(name): score for name, score in ledger.scores.items()}
        candidates.scores = {name: scores.get(name, -LEAD) for name in candidates.scores}
        self._ledger, self._refitter = ledger, refitter
        return None


def _digest(message: HandMessage) -> int:
    """A store's is the sum of these, so hands may end in one order and be kept in another."""
    cards = message.hole_cards + message.board + (message.bot_hole_cards or [])
    text = f"{message.client_pos}{message.action}{''.join(cards)}"
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=4).digest())


def _replayed(message: HandMessage) -> Hand | None:
    """A line that was spoiled by hand teaches nothing, and `report` names it."""
    try:
        return message.hand()
    except InputError:
        return None
