"""A local match as jobs for many workers, each of which keeps one table between jobs."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from agent.match.hand import Contestant, Decider, PlayedLine
from agent.match.places.local import LocalTable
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
    seat_players: Callable[[Settings, str], tuple[Contestant, Decider]]
    files: dict[str, bytes] = field(default_factory=dict, repr=False)

    def packed(self) -> "LocalMatch":
        """With the user's model and weights files inside, for workers that share no disk."""
        names = {"model": self.settings.model, "opponent": self.opponent}
        built_in = (*MODEL_NAMES, *STRATEGIES, "none")
        paths = {
            role: Path(name).expanduser() for role, name in names.items() if name not in built_in
        }
        if self.settings.weights:
            networks = Path(self.settings.weights).glob("*.safetensors")
            paths |= {f"weights/{path.name}": path for path in networks}
        files = {role: path.read_bytes() for role, path in paths.items()}
        return replace(self, files=files)

    def unpacked(self, folder: Path) -> "LocalMatch":
        (folder / "weights").mkdir()
        for role, data in self.files.items():
            (folder / role).write_bytes(data)
        model = str(folder / "model") if "model" in self.files else self.settings.model
        opponent = str(folder / "opponent") if "opponent" in self.files else self.opponent
        weights = self.settings.weights and str(folder / "weights")
        settings = replace(self.settings, model=model, weights=weights)
        return replace(self, settings=settings, opponent=opponent, files={})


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
    players = match.seat_players(match.settings, match.opponent)
    table = LocalTable(*players, match.table, match.seed, match.name)
    _worker.table, _worker.match = held.enter_context(closing(table)), match.name
