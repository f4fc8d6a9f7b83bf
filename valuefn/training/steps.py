"""One street's training in steps: make data, fit a network to it, and score value functions."""

import re
import time
from concurrent.futures import Executor
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from hunl.cards import STREETS
from hunl.errors import InputError
from plumbing.files import check_output
from plumbing.progress import Progress
from valuefn.networks import Networks, save_weights, weights_path
from valuefn.training.labels import scores
from valuefn.training.pipeline import KINDS, SHARD_PLANS, Job, Questions, make_shards, what_is_lost
from valuefn.training.shards import Shard

_SHARD = re.compile(r"[a-z]+-(?P<kind>random|asked)-(?P<seed>seed\d+)-(?P<size>\d+)x\d+-(?P<n>\d+)")


def jobs_for(
    street: int,
    kinds: tuple[str, ...],
    situations: int | None,
    seed: int,
    networks: Networks,
    questions: Questions,
) -> list[Job]:
    """So many situations, shared among the kinds as in a whole run. None is as many as it has."""
    plans = [SHARD_PLANS[street, kind] for kind in kinds]
    usual = [plan.shards * plan.situations for plan in plans]
    wanted = situations or sum(usual)
    counts = [wanted * each // sum(usual) for each in usual]
    counts[-1] += wanted - sum(counts)
    jobs, digest = [], networks.digest
    for kind, plan, count in zip(kinds, plans, counts, strict=True):
        for number, first in enumerate(range(0, count, plan.situations)):
            sized = plan._replace(situations=min(plan.situations, count - first))
            jobs.append(Job(street, kind, number, seed, sized, networks, questions, digest))
    return jobs


def fit(
    data: Path,
    street: int,
    out: Path,
    start: Networks | None,
    epochs: int | None,
    seed: int,
    force: bool,
    progress: Progress,
) -> dict[str, Any]:
    """Save a network that is fitted to all of the street's data, and return how it was made."""
    from valuefn.training import fitting  # the other steps need no torch

    if start and not start.is_plain:
        raise InputError(f"--from takes shipped or a folder of networks, not {start.name}")
    shards = _training_shards(data, street)
    samples = {kind: sum(shard.count for shard in shards[kind]) for kind in shards}
    origin, path = start.digest if start else None, weights_path(out, street)
    lost = partial(what_is_lost, seed=seed, samples=sum(samples.values()), start=origin)
    goes_on = start and Path(start.name).resolve() == out.resolve()  # from the file it replaces
    check_output(path, (lambda _: None) if goes_on else lost, force=force)

    began, recipe = time.process_time(), fitting.RECIPES[street]
    rate = recipe.rate * (fitting.FINE_TUNING if start else 1)
    recipe = recipe._replace(epochs=epochs or recipe.epochs, rate=rate)
    every, begun = [*chain(*shards.values())], start.tensors[street] if start else None
    tensors = fitting.fit_shards(street, every, Networks.load(), seed, progress, recipe, begun)
    seconds = time.process_time() - began + sum(shard.seconds for shard in every)
    made = {"stage": STREETS[street], "seed": seed, "samples": samples, "from": origin}
    made |= {"recipe": recipe._asdict(), "core_hours": round(seconds / 3600, 3)}
    save_weights(out, street, tensors, made)
    return made


def _training_shards(folder: Path, street: int) -> dict[str, list[Shard]]:
    """By kind. A short shard is left out where a longer one begins with its situations."""
    shards = folder if folder.name == "shards" else folder / "shards"
    paths = sorted(shards.glob(f"{STREETS[street]}-*.safetensors"))
    named = [(name, path) for path in paths if (name := _SHARD.fullmatch(path.stem))]
    named.sort(key=lambda pair: int(pair[0]["size"]))
    longest = {name.group("kind", "seed", "n"): path for name, path in named}
    if not longest:
        raise InputError(
            f"{folder} holds no data for the {STREETS[street]}: run `counterplay train data`"
        )
    return {
        kind: [Shard(longest[key]) for key in sorted(longest) if key[0] == kind]
        for kind in KINDS[:2]
    }


def score(
    functions: list[Networks], folder: Path, jobs: list[Job], pool: Executor, progress: Progress
) -> dict[str, Any]:
    found = scores(functions, chain(*make_shards(folder, jobs, pool, progress)))
    rows = [
        {"weights": each.name, "error": error.mean, "ci95": error.ci95}
        | {"difference": gap.mean, "difference_ci95": gap.ci95}
        for each, (error, gap) in zip(functions, found, strict=True)
    ]
    return {"street": STREETS[jobs[0].street], "samples": found[0][0].count, "scores": rows}
