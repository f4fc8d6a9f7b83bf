"""`counterplay train`."""

import json as jsonlib
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option, Typer

from agent.cli.shared.options import Force, Json, Scheduler, Weights, Workers
from hunl.cards import STREETS
from hunl.errors import InputError, printable
from plumbing.estimates import Estimate
from plumbing.extras import require
from plumbing.progress import progress_bar

train_app = Typer(rich_markup_mode=None)

StreetName = Annotated[str, Option(help="The network for the end of: preflop, flop or turn.")]
DataSeed = Annotated[int, Option(min=0, help="Makes the work repeatable.")]
_FOLDER = Path("runs/train")


@train_app.callback(invoke_without_command=True)
def train(
    context: Context,
    out: Annotated[Path, Option(help="The folder for data and weights.")] = _FOLDER,
    scale: Annotated[
        float, Option(help="How much data to make; 1 is what the shipped networks had.")
    ] = 1.0,
    seed: DataSeed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Rebuild all the value networks, or take one step for one street. Run it again to resume."""
    if step := context.invoked_subcommand:
        if (out, scale, seed, workers, scheduler, force, json) != (_FOLDER, 1, 0, None, None, 0, 0):
            raise InputError(f"give the options after `train {step}`, not before it")
        return
    if not 0 < scale <= 10_000:
        raise InputError(f"--scale must be above 0 and at most 10,000, not {scale}")
    require("train")

    from agent.training.questions import questions
    from plumbing.jobs import executor
    from valuefn.training.pipeline import Pipeline

    with executor(workers, scheduler) as pool, progress_bar(lasting=True) as progress:
        stages = list(Pipeline(out, questions, pool, progress, scale, seed, force).run())
    for made in stages:
        line = (
            f"{made['stage']}: error {made['error_pct']:.2f}% of the pot "
            f"(±{made['error_margin_pct']:.2f} on {made['validation_samples']} situations), "
            f"against {made['equity_error_pct']:.2f}% for equity alone"
        )
        print(jsonlib.dumps(made) if json else line)
    print(f"Play with these networks: counterplay play --weights {out}", file=sys.stderr)


@train_app.command()
def data(
    street: StreetName,
    samples: Annotated[
        int | None, Option(min=1, max=10**8, help="Situations. Default: the shipped networks'.")
    ] = None,
    out: Annotated[Path, Option(help="The folder for the data.")] = _FOLDER,
    weights: Weights = None,
    seed: DataSeed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Solve situations, for `fit` to learn from. Run it again to resume, or to add more."""
    number = _street(street)
    from agent.training.questions import questions
    from plumbing.jobs import executor
    from valuefn.networks import Networks
    from valuefn.training.pipeline import KINDS, make_shards
    from valuefn.training.steps import jobs_for

    jobs = jobs_for(number, KINDS[:2], samples, seed, Networks.load(weights), questions)
    with executor(workers, scheduler) as pool, progress_bar(lasting=True) as progress:
        count = sum(shard.count for shard in make_shards(out, jobs, pool, progress))
    situations = sum(job.plan.situations for job in jobs)
    made = {"street": STREETS[number], "situations": situations, "samples": count}
    line = f"{count:,} samples of {situations:,} situations are in {out}"
    print(jsonlib.dumps(made) if json else line)


@train_app.command()
def fit(
    folder: Annotated[Path, Argument(help="Where `train data` put its data.")],
    street: StreetName,
    out: Annotated[
        Path | None, Option(help="The folder for the network. Default: the data's.")
    ] = None,
    start: Annotated[
        str | None, Option("--from", help="Weights to start from: shipped, or a folder.")
    ] = None,
    epochs: Annotated[
        int | None, Option(min=1, help="Passes through the data. Default: 80, or 30 for the flop.")
    ] = None,
    seed: DataSeed = 0,
    force: Force = False,
    json: Json = False,
) -> None:
    """Fit one street's network, on a GPU if torch finds one."""
    number, out = _street(street), out or folder
    require("train")
    from valuefn.networks import Networks, weights_path
    from valuefn.training import steps

    begun = Networks.load(start) if start else None
    with progress_bar(lasting=True) as progress:
        made = steps.fit(folder, number, out, begun, epochs, seed, force, progress)
    if json:
        print(jsonlib.dumps(made))
    print(f"Wrote {weights_path(out, number)}", file=sys.stderr)


@train_app.command()
def score(
    weights: Annotated[
        list[str], Argument(help="Value functions: shipped, equity, folders or FILE.py:NAME.")
    ],
    street: StreetName,
    samples: Annotated[
        int | None,
        Option(min=1, max=10**6, help="Situations. Default: 240 turns, 104 flops, 32 preflops."),
    ] = None,
    out: Annotated[Path, Option(help="Where the solved situations are kept.")] = Path("runs/score"),
    seed: DataSeed = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Measure value functions on the same situations, whose boards no training data has."""
    number = _street(street)
    from agent.training.questions import questions
    from plumbing.jobs import executor
    from valuefn.networks import Networks
    from valuefn.training import steps

    functions = [Networks.load(each) for each in weights]
    jobs = steps.jobs_for(number, ("validation",), samples, seed, Networks.load(), questions)
    with executor(workers, scheduler) as pool, progress_bar(lasting=True) as progress:
        found = steps.score(functions, out, jobs, pool, progress)
    if json:
        print(jsonlib.dumps(found))
        return
    print(f"Error in % of the pot, on {found['samples']} situations, with 95% intervals:")
    for place, row in enumerate(found["scores"]):
        gap = f"  ({Estimate(row['difference'], row['difference_ci95']):+.2f} beside the first)"
        error = Estimate(row["error"], row["ci95"])
        print(f"{printable(row['weights'])}: {error:.2f}{gap if place else ''}")


def _street(name: str) -> int:
    if name.lower() not in STREETS[:3]:
        raise InputError(
            f"--street is preflop, flop or turn (rivers are solved exactly), not {name!r}"
        )
    return STREETS.index(name.lower())
