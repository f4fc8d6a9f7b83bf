"""A local table, in this process or as jobs for many workers.

Hands can be played in any order: each one's cards and coins depend on the seed and its number.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

from agent.histories.records import PlayedLine
from agent.match.hand import line_of
from agent.player.seating import Contestant, Player, deal_hand, seat, warm_up
from clients.outcome import Finished
from hunl.dealer import HandSeed
from hunl.rules import Table
from plumbing.jobs import run_jobs

# Longer jobs cost less to send; shorter ones share out evenly, and Ctrl-C waits for one.
MAX_JOB_HANDS = 8
MIN_JOBS = 100

_worker = threading.local()  # a Dask worker may have several threads, and agents cannot be shared


class LocalMatch(NamedTuple):
    """All that a worker needs to set up the table."""

    name: str
    players: tuple[Player, Player]
    table: Table
    seed: int

    def play(self, ours: Contestant, theirs: Contestant, numbers: range) -> Iterator[PlayedLine]:
        for number in numbers:
            hand, decisions = deal_hand(ours, theirs, self.table, HandSeed(self.seed, number))
            yield line_of(Finished(hand), decisions, ours, True, self.name)

    def play_on(self, executor: Executor, numbers: range) -> Iterator[list[PlayedLine]]:
        """The hands in order, a job's worth at a time."""
        size = min(max(len(numbers) // MIN_JOBS, 1), MAX_JOB_HANDS)
        jobs = (numbers[first : first + size] for first in range(0, len(numbers), size))
        return (lines for _, lines in run_jobs(executor, partial(_play_job, self), jobs))


def _play_job(match: LocalMatch, numbers: range) -> list[PlayedLine]:
    """A worker keeps one table between jobs."""
    if getattr(_worker, "match", None) != match.name:
        _worker.seated, _worker.match = seat(*match.players), match.name
        warm_up(*_worker.seated)
    return list(match.play(*_worker.seated, numbers))  # type: ignore[call-arg]
