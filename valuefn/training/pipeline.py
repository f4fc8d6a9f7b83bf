"""Training from nothing, turn first: each network labels the data of the street before it.

The first round sees random ranges. The second adds the ranges that the agent asks about when it
plays with the first round's networks. A solve steers into any error of the preflop network, so that
one is fitted again after each part of its data. All is saved as it goes, so a killed run resumes.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from hunl.cards import BOARD_SIZES, STREETS
from hunl.errors import InputError
from hunl.rules import FLOP, PREFLOP, TURN
from plumbing.files import check_output, write_whole
from plumbing.jobs import run_jobs
from plumbing.progress import Progress
from valuefn.networks import SHIPPED, Networks, how_made, load_weights, save_weights, weights_path
from valuefn.training.labels import Effort, errors, label, river_samples
from valuefn.training.shards import Shard, encode
from valuefn.training.situations import Situation, deal_board, random_situation

# The endless situations that an agent meets at the end of a street; on held-out boards or not.
Questions = Callable[[Networks, int, Generator, bool], Iterator[Situation]]

KINDS = ("random", "asked", "validation")
_PREFLOP_PARTS = 10
_LABELLED_TOGETHER = 16  # situations on one board, which share the work of their guides


class ShardPlan(NamedTuple):
    """The data of one kind for one street."""

    shards: int
    situations: int  # in each
    effort: Effort


_RIVERS, _TURNS, _FLOPS = Effort(3, 0.002), Effort(2, iterations=32), Effort(6, iterations=32)
SHARD_PLANS = {
    (TURN, "random"): ShardPlan(56, 250, _RIVERS),
    (TURN, "asked"): ShardPlan(140, 250, _RIVERS),
    (TURN, "validation"): ShardPlan(12, 20, Effort(48, 0.001)),
    (FLOP, "random"): ShardPlan(21, 192, _TURNS),
    (FLOP, "asked"): ShardPlan(83, 192, _TURNS),
    (FLOP, "validation"): ShardPlan(13, 8, Effort(49, iterations=40)),
    (PREFLOP, "random"): ShardPlan(2, 208, _FLOPS),
    (PREFLOP, "asked"): ShardPlan(10, 336, _FLOPS),
    (PREFLOP, "validation"): ShardPlan(1, 32, Effort(60, iterations=32)),
}


@dataclass(frozen=True)
class Job:
    street: int
    kind: str
    number: int
    seed: int
    plan: ShardPlan
    networks: Networks
    questions: Questions
    weights: str = ""  # the digest of `networks`, unless they are a `Pipeline`'s own

    @property
    def series(self) -> str:
        return f"{STREETS[self.street]}-{self.kind}-seed{self.seed}"

    def path(self, folder: Path) -> Path:
        size = f"{self.plan.situations}x{self.plan.effort.cards}"
        return folder / "shards" / f"{self.series}-{size}-{self.number:05}.safetensors"


def _random_situations(rng: Generator, street: int) -> Iterator[Situation]:
    while True:
        board = deal_board(rng, BOARD_SIZES[street], validation=False)
        for _ in range(_LABELLED_TOGETHER if street == FLOP else 1):
            yield random_situation(rng, street, board)


def make_shard(job: Job) -> bytes:
    """One file of samples. It depends on the job alone, wherever it runs."""
    began = time.thread_time()
    rng = np.random.default_rng([job.seed, job.street, KINDS.index(job.kind), job.number])
    validation = job.kind == "validation"
    situations: Iterator[Situation]
    if job.kind == "random":
        situations = _random_situations(rng, job.street)
    else:
        situations = job.questions(job.networks, job.street, rng, validation)
    samples = []
    for _, alike in groupby(islice(situations, job.plan.situations), lambda each: each.board):
        while batch := list(islice(alike, _LABELLED_TOGETHER if job.street else None)):
            if job.street == TURN and not validation:
                samples += [s for each in batch for s in river_samples(each, job.plan.effort, rng)]
            else:
                samples += label(job.networks, batch, job.plan.effort, rng, validation)
    return encode(samples, time.thread_time() - began, job.weights)


def make_shards(folder: Path, jobs: list[Job], pool: Executor, progress: Progress) -> list[Shard]:
    """Those that the folder lacks are made, and each is saved as soon as it is."""
    for series, weights in {(job.series, job.weights) for job in jobs}:
        if any(Shard(path).weights != weights for path in folder.glob(f"shards/{series}-*")):
            raise InputError(
                f"{folder} holds data of this seed that other weights made: "
                "choose another --out or --seed"
            )
    missing = [job for job in jobs if not job.path(folder).exists()]
    if missing:
        check_output(missing[0].path(folder))
    for done, (job, content) in enumerate(run_jobs(pool, make_shard, missing), 1):
        write_whole(job.path(folder), content)
        words = f"{STREETS[job.street]}: {job.kind} data, {done} of {len(missing)} shards"
        progress(words, done / len(missing))
    return [Shard(job.path(folder)) for job in jobs]


def what_is_lost(path: Path, seed: int, samples: int, start: str | None = None) -> str | None:
    """If a network that is fitted to so many samples of that seed takes the file's place."""
    made = how_made(path)
    if not made:
        return "is not a value network that `train` made"
    fitted_to = sum(count for kind, count in made.get("samples", {}).items() if kind in KINDS[:2])
    if made.get("from") not in (None, start):
        return "holds a network that was fitted from other weights"
    if fitted_to > samples:
        return "holds a network that was fitted to more data"
    return None if made.get("seed") == seed else "holds a network of another seed"


@dataclass
class Pipeline:
    folder: Path
    questions: Questions
    executor: Executor
    progress: Progress
    scale: float = 1.0  # times the amount of data in `SHARD_PLANS`
    seed: int = 0
    force: bool = False

    def run(self) -> Iterator[dict[str, Any]]:
        """Train, and yield how each of the final networks was made and how well it does."""
        for street in (TURN, FLOP, PREFLOP):
            self._check_output(street)
        networks = Networks({PREFLOP: {"margins": load_weights(SHIPPED, PREFLOP)["margins"]}})
        for street in (TURN, FLOP, PREFLOP):
            self._fit(self.folder / "first-round", street, KINDS[:1], networks)
        for street in (TURN, FLOP):
            yield self._fit(self.folder, street, KINDS, networks)
        for part in range(1, _PREFLOP_PARTS):
            folder = self.folder / f"preflop-part-{part}"
            self._fit(folder, PREFLOP, KINDS[:2], networks, part / _PREFLOP_PARTS)
        yield self._fit(self.folder, PREFLOP, KINDS, networks)

    def _check_output(self, street: int) -> None:
        plans = [self._plan(street, kind) for kind in KINDS[:2]]
        each = _RIVERS.cards if street == TURN else 1
        count = each * sum(plan.shards * plan.situations for plan in plans)
        objection = partial(what_is_lost, seed=self.seed, samples=count)
        check_output(weights_path(self.folder, street), objection, force=self.force)

    def _plan(self, street: int, kind: str, share: float = 1) -> ShardPlan:
        plan = SHARD_PLANS[street, kind]
        wanted = plan.shards * (min(self.scale, 1) if kind == "validation" else self.scale)
        if wanted >= 1:
            return plan._replace(shards=max(round(wanted * (share if kind == "asked" else 1)), 1))
        cards = plan.effort.cards if street else max(round(plan.effort.cards * wanted), 1)
        effort = plan.effort._replace(cards=cards)
        return ShardPlan(1, max(round(plan.situations * wanted), 1), effort)

    def _shards(self, street: int, kind: str, networks: Networks, share: float) -> list[Shard]:
        plan = self._plan(street, kind, share)
        job = Job(street, kind, 0, self.seed, plan, networks, self.questions)
        jobs = [replace(job, number=number) for number in range(plan.shards)]
        return make_shards(self.folder, jobs, self.executor, self.progress)

    def _fit(
        self,
        folder: Path,
        street: int,
        kinds: tuple[str, ...],
        networks: Networks,
        share: float = 1,
    ) -> dict[str, Any]:
        """Replace one street's network with one fitted to those kinds of data.

        Of the data that the agent asks for, it takes only that `share`.
        """
        from valuefn.training import fitting  # workers need no torch

        shards = {kind: self._shards(street, kind, networks, share) for kind in kinds}
        made: dict[str, Any] = {
            "stage": STREETS[street],
            "seed": self.seed,
            "samples": {kind: sum(shard.count for shard in shards[kind]) for kind in kinds},
            "labels": {kind: SHARD_PLANS[street, kind].effort._asdict() for kind in kinds},
            "recipe": fitting.RECIPES[street]._asdict(),
        }
        about = how_made(weights_path(folder, street))
        if about and made.items() <= about.items():
            networks.tensors[street] = load_weights(folder, street)
            return about

        began = time.process_time()
        training = [shard for kind in kinds if kind != "validation" for shard in shards[kind]]
        tensors = fitting.fit_shards(street, training, networks, self.seed, self.progress)
        networks.tensors[street] = tensors
        if "validation" in shards:
            made |= errors(networks, chain.from_iterable(shards["validation"]))
        seconds = time.process_time() - began + sum(s.seconds for s in chain(*shards.values()))
        made["core_hours"] = round(seconds / 3600, 3)
        save_weights(folder, street, tensors, made)
        return made
