"""Jobs, local matches and training data in one process, on a pool, and on a real Dask cluster."""

import json
import os
import shutil
from itertools import chain, count, islice
from subprocess import DEVNULL

import numpy as np
import pytest

from agent.match.places.local import LocalMatch
from agent.models.fitted.files import CLONE_FILE
from agent.player.seating import pair, seat
from agent.training.questions import questions
from hunl.errors import Failure
from hunl.rules import STANDARD, TURN
from plumbing.jobs import JOBS_AHEAD, executor, run_jobs
from tests.clients.players import OddSizes
from tests.match.job import reciprocal
from tests.match.logs import wait_for
from valuefn.networks import SHIPPED, Networks
from valuefn.training.labels import Effort
from valuefn.training.pipeline import Job, ShardPlan, make_shard
from valuefn.training.shards import Shard


def play(agent, opponent, numbers, seed=7):
    deals = [(0, number) for number in numbers]
    return list(LocalMatch(["m"], None, STANDARD, seed).play([(agent, opponent)], deals))


def test_a_hand_depends_on_the_seed_and_its_number_alone():
    hands = play(OddSizes(), OddSizes(), range(12))
    assert play(OddSizes(), OddSizes(), range(11, 4, -1)) == hands[:4:-1]
    others = play(OddSizes(0, 0), OddSizes(0, 0), range(12))
    for hand, other in zip(hands, others, strict=True):
        assert (hand.hole_cards, hand.bot_hole_cards) == (other.hole_cards, other.bot_hole_cards)
        assert hand.board == other.board[: len(hand.board)]
    assert len({tuple(hand.hole_cards) for hand in hands}) == 12
    assert play(OddSizes(), OddSizes(), range(1), seed=8)[0].hole_cards != hands[0].hole_cards


@pytest.mark.parametrize(("workers", "ahead"), [(1, 1), (2, 2 * JOBS_AHEAD)])
def test_results_come_in_order_with_few_jobs_in_flight(tmp_path, workers, ahead):
    numbers = count()
    with executor(workers, None) as pool:
        done = list(islice(run_jobs(pool, reciprocal, ((n, tmp_path) for n in numbers)), 20))
        with pytest.raises(ZeroDivisionError):
            list(run_jobs(pool, reciprocal, [(-1, tmp_path)]))
    assert [(job[0], result[0]) for job, result in done] == [(n, 1 / (n + 1)) for n in range(20)]
    assert next(numbers) <= 20 + ahead
    assert (done[0][1][1] == os.getpid()) == (workers == 1)


def test_a_killed_worker_loses_nothing_but_a_deadly_job_ends_the_run(tmp_path):
    for number, order in {5: "once", 30: "once", 99: "always"}.items():
        (tmp_path / f"die-{number}").write_text(order)
    with executor(2, None) as pool:
        done = list(run_jobs(pool, reciprocal, [(n, tmp_path) for n in range(40)]))
        assert [result[0] for _, result in done] == [1 / (n + 1) for n in range(40)]
        assert [path.name for path in tmp_path.iterdir()] == ["die-99"]
        with pytest.raises(Failure, match="workers died"):
            list(run_jobs(pool, reciprocal, [(99, tmp_path)]))


@pytest.fixture
def cluster(start, tmp_path):
    def dask(*arguments):
        on_loopback = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")
        file = ("--scheduler-file", tmp_path / "scheduler.json")
        return start("dask", *arguments, *on_loopback, "--no-dashboard", *file, stderr=DEVNULL)

    dask("scheduler", "--port", 0)
    workers = [dask("worker", "--nthreads", 1, "--no-nanny") for _ in range(2)]
    file = tmp_path / "scheduler.json"
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    return json.loads(file.read_text())["address"], workers


def test_a_cluster_without_our_files_plays_the_same_hands_though_a_worker_dies(cluster, tmp_path):
    def untimed(lines):
        return [line.model_dump(exclude={"decisions": {"__all__": "seconds"}}) for line in lines]

    mine = shutil.copytree(SHIPPED, tmp_path / "mine")
    model = str(shutil.copy(CLONE_FILE, mine / "model"))
    match = LocalMatch(["m"], [pair("lbr", model, {"weights": str(mine)})], STANDARD, 7)
    deals = [(0, number) for number in range(24)]
    expected = untimed(match.play([seat(*match.players[0])], deals))
    shutil.rmtree(mine)

    address, workers = cluster
    with executor(None, address) as pool:
        wait_for(lambda: pool.window == 2 * JOBS_AHEAD)
        pids = {pid for _, (_, pid) in run_jobs(pool, reciprocal, [(2, tmp_path)] * 16)}
        assert pids == {worker.pid for worker in workers}
        lines = chain.from_iterable(match.play_on(pool, deals))
        played = list(islice(lines, 4))
        workers[0].kill()
        played += lines
    assert untimed(played) == expected


def test_training_data_is_the_same_wherever_it_is_made(cluster, tmp_path):
    plan, networks = ShardPlan(2, 3, Effort(2, 0.01)), Networks.load()
    jobs = [Job(TURN, kind, 0, 5, plan, networks, questions) for kind in ("random", "asked")]

    def samples(*where):
        with executor(*where) as pool:
            for _, content in run_jobs(pool, make_shard, jobs):
                (tmp_path / "shard").write_bytes(content)
                yield from ((each.ranges, values) for each, values in Shard(tmp_path / "shard"))

    alone = list(samples(1, None))
    assert len(alone) == 12
    assert np.array_equal(alone, list(samples(2, None)))
    assert np.array_equal(alone, list(samples(None, cluster[0])))
