"""A duel as numbered samples, each of which any worker can take and get the same result."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, TypeVar
from uuid import uuid4

import numpy as np

from agent.evaluation.duels.all_hands import AllHands, ByStreet, OnMove, Seat
from agent.evaluation.duels.dealt_hands import dealt_hands
from agent.evaluation.duels.figures import Figures
from agent.evaluation.duels.limit import Limit, Progress
from agent.evaluation.duels.players import Player, Seating
from agent.models.bots.bot import Bot
from agent.models.bots.model import BotModel
from agent.models.bots.pace import Pace
from agent.player.settings import Settings
from agent.player.warm_up import warm_up
from hunl.rules import STANDARD, Table
from plumbing.jobs import run_jobs
from valuefn.networks import Networks, Tensors

_Done = TypeVar("_Done")

# Streams of chance: no two uses of a seed may share their cards.
MEASURING, SURVEYING, SCOUTING, QUESTIONING, ILLUSTRATING, TRAINING, UPDATING, DEALING = range(8)

_worker = threading.local()  # a Dask worker may have several threads, and solves cannot be shared


class Sample(NamedTuple):
    mbb: ByStreet  # [the first player's seat, street]
    questions: int  # that bots were asked for it


@dataclass(frozen=True, eq=False)
class Duel:
    first: Player
    second: Player
    seed: int
    table: Table = STANDARD
    weights: dict[int, Tensors] | None = None  # of the value networks, if not the shipped ones
    key: str = field(init=False, default_factory=lambda: uuid4().hex)

    @classmethod
    def between(cls, first: Player, second: Player, settings: Settings, table: Table) -> Self:
        """With the settings' seed and value networks, which travel with it to the workers."""
        assert settings.seed is not None
        weights = Networks.load(settings.weights).tensors if settings.weights else None
        return cls(first, second, settings.seed, table, weights)

    @cached_property
    def seating(self) -> Seating:
        return Seating(Networks(self.weights) if self.weights else Networks.load())

    def __getstate__(self) -> dict[str, object]:
        """Without what has been worked out here."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def rng(self, stream: int, *numbers: int) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(stream, *numbers))
        )

    def sample(self, number: int) -> Sample:
        before = self._asked()
        play = partial(self._deal, number) if self.in_order else self.play
        chips = [play(seat, self.rng(MEASURING, number, seat)) for seat in (0, 1)]
        return Sample(np.array(chips) * 1000 / self.table.big_blind, self._asked() - before)

    def play(self, seat: int, rng: np.random.Generator, on_move: OnMove | None = None) -> ByStreet:
        """Half a sample: the first player's chips in that seat, by street."""
        players = (self.second, self.first) if seat else (self.first, self.second)
        seats = [Seat(self.seating.model(player), player.dealt) for player in players]
        chips = AllHands(seats, self.seating.networks, rng, on_move).sample(self.table)
        return -chips if seat else chips

    @property
    def in_order(self) -> bool:
        return Pace.IN_ORDER in (self.first.pace, self.second.pace)

    def _deal(self, number: int, seat: int, rng: np.random.Generator) -> ByStreet:
        """As `play`, in dealt hands. Both seats of a sample get the same decks."""
        players = (self.second, self.first) if seat else (self.first, self.second)
        count, cards = min(each.dealt for each in players if each.dealt), self.rng(DEALING, number)
        decks = [cards.permutation(52)[:9].tolist() for _ in range(count)]
        chips = dealt_hands(list(map(self.seating.model, players)), self.table, decks, rng)
        return -chips if seat else chips

    def run(
        self, pool: Executor, job: Callable[[Self, int], _Done], numbers: Iterable[int]
    ) -> Iterator[_Done]:
        """In order. `job` must be importable by name."""
        return (result for _, result in run_jobs(pool, partial(_work, self, job), numbers))

    def measure(self, pool: Executor, limit: Limit, progress: Progress) -> Figures:
        samples: list[ByStreet] = []

        def add(sample: Sample) -> None:
            samples.append(sample.mbb)
            progress(Figures.of(samples).so_far, limit.done(len(samples)))

        progress("Playing the first sample", 0)
        limit.take(self.run(pool, Duel.sample, limit.numbers()), add)
        return Figures.of(samples)

    def warm_up(self) -> None:
        """Compile the solver here, or every worker would."""
        if any(isinstance(player.plays, Settings) for player in (self.first, self.second)):
            warm_up(self.seating.networks, None, None)

    @property
    def bots(self) -> list[Bot]:
        models = self.first.plays, self.second.plays
        return [model.bot for model in models if isinstance(model, BotModel)]

    def _asked(self) -> int:
        return sum(bot.asked for bot in self.bots)


def _work(duel: Duel, job: Callable[[Any, int], _Done], number: int) -> _Done:
    """Each job brings a copy of the duel. The first is kept, with its solves and its bots."""
    if not hasattr(_worker, "duel") or _worker.duel.key != duel.key:
        _worker.duel = duel
    result = job(_worker.duel, number)
    for bot in _worker.duel.bots:
        bot.rest()
    return result
