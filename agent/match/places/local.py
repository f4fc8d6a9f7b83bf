"""A local table, in this process or as jobs for many workers.

Hands can be played in any order: each one's cards and coins depend on the seed and its number.
"""

import logging
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

from agent.histories.records import PlayedLine
from agent.match.hand import line_of, trust_of
from agent.match.loop import Batches, Visit
from agent.player.guest import with_aivat
from agent.player.seating import Contestant, Player, deal_hand, seat, warm_up
from clients.outcome import Finished
from hunl.dealer import HandSeed
from hunl.rules import Table
from plumbing.jobs import check_workers, executor, run_jobs
from plumbing.machine import worker_count

logger = logging.getLogger(__name__)

# Longer jobs cost less to send; shorter ones share out evenly, and Ctrl-C waits for one.
MAX_JOB_HANDS = 8
MIN_JOBS = 100
MIN_WORKER_HANDS = 20  # fewer do not repay a worker's start

_Deals = Iterable[tuple[int, int]]  # an arm's place, and a hand's number
_Seats = Sequence[tuple[Contestant, Contestant]]  # each arm, and its opponent

_worker = threading.local()  # a Dask worker may have several threads, and agents cannot be shared


@dataclass(frozen=True)
class Local:
    opponent: object  # as `seating.player` takes it
    workers: int | None = None
    scheduler: str | None = None
    protocol = None  # where a server has its own

    def __post_init__(self) -> None:
        check_workers(self.workers, self.scheduler)


class LocalMatch(NamedTuple):
    """All that a worker needs to set up the table: each arm's match and its two players."""

    names: Sequence[str]
    players: Sequence[tuple[Player, Player]]
    table: Table
    seed: int

    def play(self, seats: _Seats, deals: _Deals) -> Iterator[PlayedLine]:
        for arm, number in deals:
            ours, theirs = seats[arm]
            hand, decisions = deal_hand(ours, theirs, self.table, HandSeed(self.seed, number))
            yield line_of(Finished(hand), decisions, ours, trust_of(ours), True, self.names[arm])

    def play_on(self, pool: Executor, deals: _Deals, size: int = 1) -> Iterator[list[PlayedLine]]:
        """The hands in order, a job of that `size` at a time."""
        waiting = iter(deals)
        jobs = iter(lambda: list(islice(waiting, size)), [])
        return (lines for _, lines in run_jobs(pool, partial(_play_job, self), jobs))


def seat_pair(players: tuple[Player, Player]) -> tuple[Contestant, Contestant]:
    ours, theirs = seat(*players)
    return with_aivat(ours, theirs), theirs


def sit(local: Local, match: LocalMatch, seats: _Seats, visit: Visit) -> Batches:
    deals, hands = visit.campaign.deals(), int(min(visit.campaign.wanted(), 10**6))
    workers = local.workers or min(worker_count(), hands // MIN_WORKER_HANDS)
    learns = any(each.learns for players in match.players for each in players)
    if learns and (local.scheduler or (local.workers or 1) > 1):
        logger.warning("Adapting takes one worker, here: each hand teaches the next.")
    batches: Iterator[list[PlayedLine]] = ([line] for line in match.play(seats, deals))
    if not learns and (local.scheduler or workers > 1):
        pool = executor(scheduler=local.scheduler) if local.scheduler else executor(workers)
        size = min(max(hands // MIN_JOBS, 1), MAX_JOB_HANDS)
        batches = match.play_on(visit.held.enter_context(pool), deals, size)
    return _while_wanted(batches, visit)


def _while_wanted(batches: Iterator[list[PlayedLine]], visit: Visit) -> Batches:
    while visit.campaign.wanted() and not visit.stopping() and (batch := next(batches, None)):
        yield batch


def _play_job(match: LocalMatch, deals: _Deals) -> list[PlayedLine]:
    """A worker keeps one table between jobs."""
    if getattr(_worker, "names", None) != match.names:
        _worker.seats, _worker.names = list(map(seat_pair, match.players)), match.names
        warm_up(*(each for both in _worker.seats for each in both))
    return list(match.play(_worker.seats, deals))
