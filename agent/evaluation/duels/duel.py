"""A duel as numbered samples, each of which any worker can take and get the same result."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from itertools import count
from math import inf, log2
from typing import Any, NamedTuple, Self, TypeVar
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, Field

from agent.evaluation.beliefs import Beliefs, ResponseSummary
from agent.evaluation.duels.all_hands import AllHands, ByStreet, OnMove
from agent.evaluation.duels.dealt_hands import dealt_hands
from agent.histories.records import TrustRecord
from agent.models.base import Model
from agent.models.bots.bot import Bot
from agent.models.bots.model import BotModel
from agent.models.bots.names import public_name
from agent.models.bots.pace import Pace, has_many_sizes, pace_of, seconds_to_attack
from agent.player.agent import Agent, make_strategy
from agent.player.seating import Contestant, Player, deal_hand, seat
from agent.player.settings import Settings
from agent.player.warm_up import warm_up
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from hunl.cards import STREETS
from hunl.dealer import HandSeed
from hunl.errors import Failure, InputError
from hunl.rules import STANDARD, Table
from plumbing.estimates import Estimate
from plumbing.jobs import PastDeadline, check_time, deadline, run_jobs
from plumbing.progress import Progress
from valuefn.networks import Networks

_Done = TypeVar("_Done")

# Streams of chance: no two uses of a seed may share their cards.
MEASURING, SURVEYING, SCOUTING, QUESTIONING, ILLUSTRATING, TRAINING, UPDATING, DEALING = range(8)
DEALT = 96  # hands in each seat of a sample, for a bot that cannot be asked about all
_LEAST, _GRACE = 2, 20.0  # so many samples may take so many seconds too long: one has no interval
_QUESTIONS_A_HAND, _SOLVING_A_HAND = 10, 0.5  # about what each of those costs; in seconds
_UNLIMITED = 600.0  # the seconds that we plan for, where the user has set no time
# Each runout asks a bot about every hand at some hundreds of nodes.
_AGAINST_BOTS = Tuning(played_runouts=(6, 3, 5), exact_turn=False)

_worker = threading.local()  # a Dask worker may have several threads, and solves cannot be shared


class Sample(NamedTuple):
    mbb: ByStreet  # [the first player's seat, street]
    questions: int  # that bots were asked for it

    @property
    def value(self) -> float:
        return float(self.mbb.mean(axis=0).sum())


class TooShort(Failure):
    """The time ran out before there was any result."""


def win_rate(mbb: ArrayLike) -> Estimate:
    """To a tenth of an mbb: the sums are in single precision."""
    return Estimate.of(mbb).rounded(1)


class Figures(BaseModel):
    """What the first player wins. The streets sum to the whole, and the seats average to it."""

    mbb_per_hand: float
    ci95: float | None
    samples: int
    by_street: dict[str, float]
    by_street_ci95: dict[str, float | None]
    by_seat: dict[str, float]
    by_seat_ci95: dict[str, float | None]
    values: list[float] = Field(exclude=True)  # of each sample

    @classmethod
    def of(cls, samples: Sequence[ByStreet]) -> "Figures":
        """From mbb [seat, street]."""
        mbb = np.array(samples)
        streets = dict(zip(STREETS, map(win_rate, mbb.mean(axis=1).T), strict=True))
        seats = dict(zip(("big_blind", "button"), map(win_rate, mbb.sum(axis=2).T), strict=True))
        whole = win_rate(values := mbb.mean(axis=1).sum(axis=1))
        return cls(
            mbb_per_hand=whole.mean,
            ci95=whole.ci95,
            samples=len(samples),
            values=values.tolist(),
            by_street={name: rate.mean for name, rate in streets.items()},
            by_street_ci95={name: rate.ci95 for name, rate in streets.items()},
            by_seat={name: rate.mean for name, rate in seats.items()},
            by_seat_ci95={name: rate.ci95 for name, rate in seats.items()},
        )

    @property
    def rate(self) -> Estimate:
        return Estimate(self.mbb_per_hand, self.ci95, self.samples)

    @property
    def so_far(self) -> str:
        return f"{self.rate} mbb/hand from {self.samples:,} sample{'s' * (self.samples > 1)}"


class Limit:
    """So many samples or minutes, whichever ends first. The clock starts now."""

    def __init__(self, samples: int | None, minutes: float | None) -> None:
        self.samples = samples
        self.seconds = inf if minutes is None else max(60 * minutes, 1e-9)  # none may be left
        self._began, self._grace, self.interrupted = time.monotonic(), _GRACE, False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def part(self, share: float) -> "Limit":
        """For that share of the time that is left. The parts have one grace between them."""
        left = self.seconds - self.elapsed
        part = Limit(self.samples, share * left / 60)
        part._grace = min(_GRACE, left + _GRACE - part.seconds)
        return part

    def numbers(self, first: int = 0) -> Iterable[int]:
        return range(first, self.samples) if self.samples else count(first)

    def deadline(self, place: int) -> float:
        """By `time.time`, for the job at that place in a run."""
        return time.time() + self.seconds - self.elapsed + (self._grace if place < _LEAST else 0)

    def done(self, samples: float) -> float:
        return min(max(samples / (self.samples or inf), self.elapsed / self.seconds), 1)

    def take(self, results: Iterable[_Done], add: Callable[[_Done], None]) -> None:
        """Add results until the limit, or until a Ctrl-C that comes after the first."""
        taken = 0
        try:
            for result in results:
                add(result)
                taken += 1
                if taken >= _LEAST and self.done(taken) == 1:
                    break
        except PastDeadline:
            if not taken:
                raise TooShort("no sample was finished in time: raise --minutes") from None
        except KeyboardInterrupt:
            if not taken:
                raise
            self.interrupted = True


@dataclass(frozen=True, eq=False)
class Duel:
    first: Player
    second: Player
    seed: int
    table: Table = STANDARD
    paces: dict[Player, Pace] = field(default_factory=dict)  # of those that are bots
    dealt: int = DEALT
    adapted: bool = False  # a player has played dealt hands, and stands as they left it
    response: ResponseSummary | None = None  # how the first player's did in those
    key: str = field(init=False, default_factory=lambda: uuid4().hex)

    @classmethod
    def between(
        cls,
        first: Player,
        second: Player,
        seed: int,
        table: Table = STANDARD,
        slow: bool | None = None,
        in_order: bool = False,
    ) -> Self:
        """Ready to play. A bot is timed, unless `slow` says what it is."""
        models = [(each, each.plays) for each in (first, second) if isinstance(each.plays, Model)]
        paces = {each: pace_of(model, table, slow, in_order) for each, model in models}
        for each in paces.keys() & {first.expects, second.expects}:
            if paces[each] is Pace.QUICK and has_many_sizes(each.plays, table):
                paces[each] = Pace.SOLVING
        duel = cls(first, second, seed, table, paces, DEALT)
        if duel.solves:  # compile the solver here, or every worker would
            warm_up(duel.networks, None, None)
        return duel

    def __getstate__(self) -> dict[str, object]:
        """Without what has been worked out here."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def pace(self, player: Player | None) -> Pace:
        return self.paces.get(player, Pace.QUICK) if player else Pace.QUICK

    @property
    def in_order(self) -> bool:
        return Pace.IN_ORDER in (self.pace(self.first), self.pace(self.second))

    @cached_property
    def networks(self) -> Networks:
        return Networks.load()

    @cached_property
    def _made(self) -> dict[Player, Model]:
        return {}

    def model(self, player: Player) -> Model:
        """A strategy that the other player attacks is made once, so the two share its solves."""
        if isinstance(player.plays, Model):
            return player.plays
        if player not in self._made:
            self._made[player] = self._strategy(player)
        return self._made[player]

    def _strategy(self, player: Player) -> Model:
        expected = self.model(player.expects) if player.expects else None
        tuning = _AGAINST_BOTS if isinstance(expected, BotModel) else Tuning()
        setup = Setup(player.networks or self.networks, tuning=tuning)
        return make_strategy(self.settings(player), expected, setup)

    def settings(self, player: Player) -> Settings:
        assert isinstance(player.plays, Settings)
        # To look past the depth limit is to ask about many runouts that never come.
        near = self.pace(player.expects) is Pace.SOLVING
        return replace(player.plays, look_past=False) if near else player.plays

    def rng(self, stream: int, *numbers: int) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(stream, *numbers))
        )

    def sample(self, number: int) -> Sample:
        before = self.asked
        play = partial(self._deal, number) if self.in_order else self.play
        chips = [play(seat, self.rng(MEASURING, number, seat)) for seat in (0, 1)]
        return Sample(np.array(chips) * 1000 / self.table.big_blind, self.asked - before)

    def play(self, seat: int, rng: np.random.Generator, on_move: OnMove | None = None) -> ByStreet:
        """Half a sample: the first player's chips in that seat."""
        order = -1 if seat else 1
        players = (self.first, self.second)[::order]
        dealt = [None if self.pace(each).asks_all else self.dealt for each in players]
        match = AllHands(list(map(self.model, players)), self.networks, rng, dealt, on_move)
        return order * match.sample(self.table)

    def _deal(self, number: int, seat: int, rng: np.random.Generator) -> ByStreet:
        """As `play`, in dealt hands. Both seats of a sample get the same decks."""
        order, cards = -1 if seat else 1, self.rng(DEALING, number)
        decks = [cards.permutation(52)[:9].tolist() for _ in range(self.dealt)]
        models = [self.model(self.first), self.model(self.second)][::order]
        return order * dealt_hands(models, self.table, decks, rng)

    def run(
        self,
        pool: Executor,
        job: Callable[[Self, int], _Done],
        numbers: Iterable[int],
        limit: Limit | None = None,
    ) -> Iterator[_Done]:
        """In order. A job that the limit cuts short raises `PastDeadline`."""
        jobs = ((each, limit.deadline(at) if limit else inf) for at, each in enumerate(numbers))
        return (result for _, result in run_jobs(pool, partial(_work, self, job), jobs))

    def run_for(
        self, seconds: float, pool: Executor, job: Callable[[Self, int], _Done], numbers: range
    ) -> Iterator[_Done]:
        """The jobs that are done in that time, and always the first."""
        until = time.time() + seconds
        jobs = ((number, until if number > numbers.start else inf) for number in numbers)
        with suppress(PastDeadline):
            yield from (result for _, result in run_jobs(pool, partial(_work, self, job), jobs))

    def within(self, seconds: float, core_seconds: float) -> Self:
        """As that time allows: a slow bot that is attacked is asked about all its hands if there is
        time for a few samples, and any other is dealt so few that there is time for about ten.
        """
        paces, afforded = dict(self.paces), _UNLIMITED if seconds == inf else core_seconds
        for bot in (self.first.expects, self.second.expects):
            if bot and self.pace(bot) is Pace.SLOW and seconds_to_attack(bot.plays) <= afforded:
                paces[bot] = Pace.SOLVING
        each = _QUESTIONS_A_HAND * self.answer_time
        if each / 2 > seconds:
            raise InputError(
                f"the bot takes {self.answer_time:.1f} s for an answer, so --minutes is too short "
                f"to measure anything: give at least {each / 6:.0f}"
            )
        each += _SOLVING_A_HAND * (self.in_order and self.solves)
        # By halves, so that a seed gives the same figure though the timing differs a little.
        room = min(seconds, _UNLIMITED) / 10 / (each + 1e-9)
        dealt = self.dealt if room >= self.dealt else 2 ** int(log2(max(room, 1)))
        return replace(self, paces=paces, dealt=dealt)

    def measure(self, pool: Executor, limit: Limit, progress: Progress) -> Figures:
        samples: list[ByStreet] = []

        def add(sample: Sample) -> None:
            samples.append(sample.mbb)
            progress(Figures.of(samples).so_far, limit.done(len(samples)))

        progress("Playing the first sample", 0)
        limit.take(self.run(pool, Duel.sample, limit.numbers(), limit), add)
        return Figures.of(samples)

    def check_responses(self) -> None:
        for each in (self.first, self.second):
            if each.expects and not self.pace(each.expects).asks_all:
                raise InputError(
                    f"{each.expects.name} cannot be asked about every hand, as {each.name} needs: "
                    "use `counterplay exploit`, which fits a model to it, or give --model"
                )

    @property
    def bots(self) -> list[Bot]:
        models = self.first.plays, self.second.plays
        return [model.bot for model in models if isinstance(model, BotModel)]

    @property
    def solves(self) -> bool:
        return any(isinstance(player.plays, Settings) for player in (self.first, self.second))

    @property
    def answer_time(self) -> float:
        return sum(bot.answer_time for bot in self.bots)

    @property
    def asked(self) -> int:
        return sum(bot.asked for bot in self.bots)


def _work(duel: Duel, job: Callable[[Any, int], _Done], task: tuple[int, float]) -> _Done:
    """Each job brings a copy of the duel. The first is kept, with its solves and its bots."""
    if not hasattr(_worker, "duel") or _worker.duel.key != duel.key:
        _worker.duel = duel
    with deadline(task[1]):
        check_time()
        result = job(_worker.duel, task[0])
    for bot in _worker.duel.bots:
        bot.rest()
    return result


def adapted(
    first: Player, second: Player, hands: int, seed: int, table: Table, progress: Progress
) -> tuple[Player, Player, ResponseSummary | None]:
    """The pair as it stands after the hands that `counterplay play` deals with that seed."""
    seats = ours, theirs = seat(first, second)
    beliefs = Beliefs()
    for number in range(hands):
        cards, trust = HandSeed(seed, number), None
        if isinstance(ours, Agent) and ours.trust:
            trust = TrustRecord(**ours.trust.record())
            trust.promised = ours.promised(table, cards.guest)
        chips = ours.finish(deal_hand(ours, theirs, table, cards)[0], True)
        if trust and chips is not None:
            beliefs.add(trust, number + 1, chips, table.big_blind)
        progress(f"Adapting: {number + 1:,} of {hands:,} hands", (number + 1) / hands)
    now = dict(zip((first, second), map(_standing, (first, second), seats), strict=True))
    # One that attacks the other goes on attacking it.
    one, other = (
        replace(now[each], expects=now[each.expects])
        if each.expects in now and not each.learns
        else now[each]
        for each in (first, second)
    )
    return one, other, beliefs.response()


def _standing(player: Player, seated: Contestant) -> Player:
    if not (player.learns and isinstance(seated, Agent)):
        return player
    settings, model = seated.standing
    trusted = Player(public_name(settings.model), model) if model and settings.p else None
    return replace(player, plays=settings, expects=trusted)
