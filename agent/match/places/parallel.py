"""A local match as jobs for many workers, each of which keeps one table between jobs."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from agent.histories.records import PlayedLine
from agent.match.hand import Contestant, Decider
from agent.match.places.local import LocalTable
from agent.models.bots.names import absolute, is_bot
from agent.models.load import MODEL_NAMES
from agent.player.settings import STRATEGIES, Settings
from hunl.rules import Table
from plumbing.jobs import run_jobs

# Longer jobs cost less to send; shorter ones share out evenly, and Ctrl-C waits for one.
MAX_JOB_HANDS = 8
MIN_JOBS = 100

_worker = threading.local()  # a Dask worker may have several threads, and agents cannot be shared


@dataclass(frozen=True)
class LocalMatch:
    """All that a worker needs to set up the table."""

    name: str
    settings: Settings
    opponent: str
    table: Table
    seed: int
    seat_players: Callable[[Settings, str, str | None], tuple[Contestant, Decider]]
    bot: str | None = None  # the player in our seat, if it is not the agent
    files: dict[str, bytes] = field(default_factory=dict, repr=False)

    def packed(self) -> "LocalMatch":
        """With the user's model and weights files inside, for workers that share no disk.

        A bot in Python needs its whole folder, so the workers must have that at the same path.
        """
        built_in = (*MODEL_NAMES, *STRATEGIES, "none")
        paths = {
            role: Path(name).expanduser()
            for role, name in self._players().items()
            if name not in built_in and not is_bot(name)
        }
        if self.settings.weights:
            networks = Path(self.settings.weights).glob("*.safetensors")
            paths |= {f"weights/{path.name}": path for path in networks}
        files = {role: path.read_bytes() for role, path in paths.items()}
        bots = {role: absolute(name) for role, name in self._players().items() if is_bot(name)}
        return replace(self._renamed(bots), files=files)

    def unpacked(self, folder: Path) -> "LocalMatch":
        (folder / "weights").mkdir()
        for role, data in self.files.items():
            (folder / role).write_bytes(data)
        match = self._renamed({role: str(folder / role) for role in self.files})
        weights = self.settings.weights and str(folder / "weights")
        return replace(match, settings=replace(match.settings, weights=weights), files={})

    def _players(self) -> dict[str, str]:
        names = {"model": self.settings.model, "opponent": self.opponent}
        return names | ({"bot": self.bot} if self.bot else {})

    def _renamed(self, changed: dict[str, str]) -> "LocalMatch":
        names = self._players() | changed
        settings = replace(self.settings, model=names["model"])
        return replace(self, settings=settings, opponent=names["opponent"], bot=names.get("bot"))


def play_on(executor: Executor, match: LocalMatch, hands: int) -> Iterator[list[PlayedLine]]:
    """The match's hands in order, a job's worth at a time."""
    size = min(max(hands // MIN_JOBS, 1), MAX_JOB_HANDS)
    jobs = (range(first, min(first + size, hands)) for first in range(0, hands, size))
    for _, lines in run_jobs(executor, partial(_play_job, match), jobs):
        yield lines


def _play_job(match: LocalMatch, numbers: range) -> list[PlayedLine]:
    if getattr(_worker, "match", None) != match.name:
        _sit_down(match)
    return list(_worker.table.play(numbers))


def _sit_down(match: LocalMatch) -> None:
    _worker.match = None
    if hasattr(_worker, "held"):
        _worker.held.close()
    held = _worker.held = ExitStack()
    if match.files:
        match = match.unpacked(Path(held.enter_context(TemporaryDirectory())))
    players = match.seat_players(match.settings, match.opponent, match.bot)
    table = LocalTable(*players, match.table, match.seed, match.name)
    _worker.table, _worker.match = held.enter_context(closing(table)), match.name
