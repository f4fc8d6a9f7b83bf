"""What `duel`, `exploit`, `compare` and `league` share: their options, players and workers."""

import inspect
import secrets
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import fields, replace
from numbers import Integral, Real
from typing import Any, Self, TypeVar

from agent.evaluation.attacks.exploit import Attack
from agent.evaluation.duels.duel import Duel, Limit, adapted
from agent.models.bots.model import BotModel
from agent.models.bots.names import public_name
from agent.models.bots.pace import ATTACK_SAMPLES
from agent.models.bots.remote import RemoteBot
from agent.models.load import is_model
from agent.player.seating import Player, Spelling, for_both_seats, pair, player
from agent.player.settings import Settings
from clients.tables import read_table
from hunl.compiled.jit import noticing_compilation
from hunl.errors import InputError
from plumbing.jobs import check_workers, executor
from plumbing.machine import worker_count
from plumbing.progress import Progress, progress_bar, say_compiling, unseen

_Duel = TypeVar("_Duel", bound=Duel)
_TABLE = tuple(inspect.signature(read_table).parameters)


class Row(dict[str, Any]):
    """An object of the JSON, whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Measuring(ExitStack):
    """When the block ends, so do the workers and the bots' processes."""

    def __init__(
        self,
        samples: int | None = None,
        minutes: float | None = None,
        *,
        after: int = 0,
        slow: bool | None = None,
        in_order: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: bool | Progress = False,
        **options: Any,
    ) -> None:
        """The other `options` are the table's, and the agent's for the first player."""
        super().__init__()
        options = {name: value for name, value in options.items() if value is not None}
        table = {name: options.pop(name) for name in _TABLE if name in options}
        self.table = options.pop("table", None) or read_table(**table)
        if unknown := sorted(options.keys() - {each.name for each in fields(Settings)}):
            raise InputError(f"there is no option {unknown[0]!r}")
        for name, count, least in (("samples", samples, 1), ("after", after, 0)):
            check_count(name, count, least)
        check_count("workers", workers, 1)
        check_count("seed", options.get("seed"), 0)
        if minutes is not None and not (isinstance(minutes, Real) and float(minutes) > 0):
            raise InputError(f"--minutes must be above 0, not {minutes!r}")
        if "seconds" in options:
            raise InputError(
                "--seconds would make the figure depend on the machine: give --minutes"
            )
        check_workers(workers, scheduler)
        self.samples, self.minutes, self.after = samples, minutes, after
        self.slow, self.in_order, self._where = slow, in_order, (workers, scheduler)
        # It is printed with the result, so that any run can be repeated.
        self.seed_given = "seed" in options
        self.seed = int(options.pop("seed", secrets.randbelow(10**9)))
        self.options, self.shared_options, self._shown = options, for_both_seats(options), progress
        self.progress: Progress = progress if callable(progress) else unseen
        self._pools: dict[bool, Executor] = {}

    def __enter__(self) -> Self:
        if self._shown is True:
            self.progress = self.enter_context(progress_bar())
            self.enter_context(noticing_compilation(say_compiling))
        return self

    def loaded(self, spelling: Spelling) -> Spelling:
        """A bot or a model is started once. A strategy may depend on whom it meets."""
        if spelling is None:
            raise InputError("a player cannot be None")
        return self.kept(player(spelling, self.shared_options)) if is_model(spelling) else spelling

    def kept(self, one: Player) -> Player:
        """Its bots end with the block."""
        for each in (one, one.expects):
            if each and isinstance(each.plays, BotModel):
                self.callback(each.plays.bot.close)
        return one

    def duel(self, a: Spelling, b: Spelling, options: dict[str, Any] | None = None) -> Duel:
        """With `options` in place of the user's for the first player."""
        own = (self.options if options is None else options) | {"seed": self.seed}
        first, second = map(self.kept, pair(self.loaded(a), self.loaded(b), own, stranger=True))
        learns, response = first.learns or second.learns, None
        if learns:
            first, second, response = adapted(
                first, second, self.after, self.seed, self.table, self.progress
            )
        duel = Duel.between(first, second, self.seed, self.table, self.slow, self.in_order)
        return replace(duel, adapted=learns, response=response)

    def attack(self, method: str, victim: Player, options: dict[str, Any] | None = None) -> Attack:
        first = player(method, options, facing=victim)
        return Attack.between(first, victim, self.seed, self.table, self.slow, self.in_order)

    def limit(self, default_minutes: float) -> Limit:
        return Limit(self.samples, self.minutes or (None if self.samples else default_minutes))

    def timed(self, duel: _Duel, seconds: float) -> _Duel:
        """Fitted to that time. A figure from `samples` must not depend on the cores."""
        workers = 1 if self.samples else self._where[0] or worker_count()
        return duel.within(seconds, seconds * min(workers, ATTACK_SAMPLES))  # one core a sample

    def pool(self, *duels: Duel) -> Executor:
        """A bot that remembers gets one worker, since each would have a memory of its own.

        The user may ask for more, but not for a server, whose one memory would mix their hands.
        """
        bots = [bot for duel in duels if duel.in_order for bot in duel.bots]
        remembers = any(self.in_order or bot.has_memory for bot in bots) and not any(self._where)
        alone = remembers or any(isinstance(bot, RemoteBot) for bot in bots)
        if alone not in self._pools:
            self._pools[alone] = self.enter_context(
                executor(1) if alone else executor(*self._where)
            )
        return self._pools[alone]


def names_of(players: Sequence[Spelling]) -> list[str]:
    """Two lambdas, say, are told apart by a number."""
    names = [each.name if isinstance(each, Player) else public_name(each) for each in players]
    counts = Counter(names)
    return [f"{name} ({n})" if counts[name] > 1 else name for n, name in enumerate(names, 1)]


def check_count(name: str, count: object, least: int) -> None:
    if count is not None and not (isinstance(count, Integral) and int(count) >= least):
        raise InputError(f"--{name} must be a whole number, {least} or more, not {count!r}")
