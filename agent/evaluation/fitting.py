"""A verdict on a fitted model: how well it foretold later hands, and what it still lacks."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import BaseModel, computed_field

from agent.models.fitted.candidates import Candidates
from agent.models.fitted.corrections import CorrectedModel
from agent.models.fitted.features.betting import all_in_share, faced_share, raises
from agent.models.fitted.files import CLONE_FILE, read_model
from agent.models.fitted.fit import fit
from agent.models.fitted.holdings import opponents_moves
from agent.models.fitted.learner import Learner, starting_model
from agent.models.fitted.model import NetworkModel
from agent.models.fitted.sizes import OVERBET
from agent.player.agent import Agent
from agent.player.settings import FITTED_P, Settings
from hunl.cards import STREETS
from hunl.rules import Betting, Table
from hunl.state import Hand
from plumbing.estimates import paired_difference
from plumbing.progress import Progress

_ASIDE, _MOST_ASIDE = 5, 4000  # the last hand in this many is a test, up to so many hands
_LEAST_ASIDE = 10
_THIN = 30  # decisions
_FACING = ("no bet", "a bet", "a raise", "an overbet or all-in")


class FitFigures(BaseModel):
    """Losses are of fold / call / bet in the last hands, in nats a decision."""

    hands: int
    decisions: int
    hidden_decisions: int  # made with cards that were never shown
    tested_hands: int
    log_loss: float  # after they were fitted, so too hopeful
    held_out_log_loss: float | None = None  # before each was learned from
    start_log_loss: float
    clone_log_loss: float
    half_log_loss: float | None = None  # of a model of half as many hands
    # 1 if the model is the better at 95% confidence, -1 if the worse, and else 0.
    against: dict[str, int] = {}
    start_fits: bool | None  # whether the hands bear out the starting model, if there was one
    thin: dict[str, dict[str, int]]  # by street and what was faced, where decisions are few
    promised: float  # mbb/hand, by a response at the default p
    command: str | None = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def verdict(self) -> str:
        if not self.against:
            return "These are too few hands to test a model on: gather at least a few hundred."
        start, clone = (
            ("about as well as", "better than", "worse than")[self.against[name]]
            for name in ("start", "clone")
        )
        more = "still help" if self.against["half"] > 0 else "made no gain that can be measured"
        origin = "the starting network" if self.start_fits is None else "the given model"
        return (
            f"On {self.tested_hands:,} hands that it had not seen, the model predicts {start} "
            f"{origin} and {clone} slumbot-clone, and more hands {more}."
        )

    def lines(self) -> Iterator[str]:
        yield (
            f"Fitted {self.decisions:,} decisions in {self.hands:,} hands, "
            f"{self.hidden_decisions:,} of them with hidden cards."
        )
        if self.start_fits is False:
            yield "This opponent does not play like the given model, so the fit began from nothing."
        if self.against:
            yield "Log-loss of fold / call / bet on unseen hands, in nats a decision:"
            for name, loss in (
                ("this model", self.held_out_log_loss),
                ("with half of the hands", self.half_log_loss),
                ("before fitting", self.start_log_loss),
                ("slumbot-clone", self.clone_log_loss),
            ):
                yield f"  {name:<24}{loss:.3f}"
        yield self.verdict
        for street, spots in self.thin.items():
            facing = ", ".join(f"{name} ({count})" for name, count in spots.items())
            yield f"Few decisions on the {street}, facing {facing}."
        yield (
            f"A response to it promises {self.promised:+,.0f} mbb/hand. Promises run high, since a "
            "response also feeds on the model's errors."
        )
        if self.command:
            yield f"To play with it, name the opponent or the server after: {self.command}"


def fit_and_judge(
    hands: Sequence[Hand], start: NetworkModel | None, seed: int, progress: Progress
) -> tuple[CorrectedModel, FitFigures]:
    """A `start` that the hands contradict is dropped."""
    start_fits = None if start is None else _bears_out(hands, start, progress)
    origin = start if start and start_fits else starting_model()
    model, examples, foreseen = fit(hands, origin, seed, progress)
    aside = min(len(hands) // _ASIDE, _MOST_ASIDE)
    tested = list(zip(hands, examples, strict=True))[-aside if aside >= _LEAST_ASIDE else 0 :]
    decisions = max(sum(len(each) for _, each in tested), 1)

    def scores(of: NetworkModel) -> list[float]:
        learner = Learner.of(of)
        return [learner.foresees(*each) for each in tested]

    def loss(logs: Sequence[float]) -> float:
        return abs(sum(logs)) / decisions

    clone = read_model(CLONE_FILE)
    assert isinstance(clone, NetworkModel)
    others = {"start": scores(start or origin), "clone": scores(clone)}
    figures = FitFigures(
        hands=len(hands),
        decisions=sum(map(len, examples)),
        hidden_decisions=sum(int(each.hidden.sum()) for each in examples),
        tested_hands=len(tested),
        log_loss=loss(scores(model)),
        start_log_loss=loss(others["start"]),
        clone_log_loss=loss(others["clone"]),
        start_fits=start_fits,
        thin=_thin(hands),
        promised=_promised(model, hands[-1].state.betting.table),
    )
    earlier = hands[: (len(hands) - aside) // 2]
    if aside >= _LEAST_ASIDE and any(map(len, examples[: len(earlier)])):
        half = fit(earlier, origin, seed, lambda _, done: progress("Testing", done), examples)
        others["half"], unseen = scores(half.model), foreseen[-aside:]
        figures.held_out_log_loss, figures.half_log_loss = loss(unseen), loss(others["half"])
        for name, theirs in others.items():
            gain = paired_difference(unseen, theirs)
            figures.against[name] = int(np.sign(gain.mean)) * gain.excludes_zero
    return model, figures


def _bears_out(hands: Sequence[Hand], start: NetworkModel, progress: Progress) -> bool:
    judge = Candidates({"start": start}, "start")
    for count, hand in enumerate(hands, 1):
        judge.observe(hand)
        if judge.first_misfit:
            return False
        progress("Checking the given model", count / len(hands))
    return True


def _promised(model: NetworkModel, table: Table) -> float:
    agent = Agent(Settings(p=FITTED_P), model)
    return 500 * sum(agent.promised(table, seat) or 0 for seat in (0, 1)) / table.big_blind


def _facing(betting: Betting) -> str:
    large = betting.to_call and (faced_share(betting) > OVERBET or not all_in_share(betting))
    return _FACING[3 if large else min(raises(betting), 2)]


def _thin(hands: Sequence[Hand]) -> dict[str, dict[str, int]]:
    seen = Counter((at.street, _facing(at)) for hand in hands for at, _, _ in opponents_moves(hand))
    thin = {
        name: {facing: seen[street, facing] for facing in _FACING if seen[street, facing] < _THIN}
        for street, name in enumerate(STREETS)
    }
    return {name: spots for name, spots in thin.items() if spots}
