"""`counterplay train`."""

import json as jsonlib
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from agent.cli.shared.extras import require
from agent.cli.shared.options import Json, Scheduler, Workers
from hunl.errors import InputError
from plumbing.progress import progress_bar


def train(
    out: Annotated[Path, Option(help="The folder for data and weights.")] = Path("runs/train"),
    scale: Annotated[
        float, Option(help="How much data to make; 1 is what the shipped networks had.")
    ] = 1.0,
    seed: Annotated[int, Option(min=0, help="Makes the data repeatable.")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Annotated[bool, Option("--force", help="Replace any networks in the folder.")] = False,
    json: Json = False,
) -> None:
    """Rebuild the value networks. Run it again to resume; play with them with --weights."""
    if not 0 < scale <= 10_000:
        raise InputError(f"--scale must be above 0 and at most 10,000, not {scale}")
    require("train")
    if scheduler:
        require("cluster")

    from agent.training.questions import questions
    from plumbing.jobs import executor
    from valuefn.training.pipeline import Pipeline

    with executor(workers, scheduler) as pool, progress_bar() as progress:
        stages = list(Pipeline(out, questions, pool, progress, scale, seed, force).run())
    for made in stages:
        line = (
            f"{made['stage']}: error {made['error_pct']:.2f}% of the pot "
            f"(±{made['error_margin_pct']:.2f} on {made['validation_samples']} situations), "
            f"against {made['equity_error_pct']:.2f}% for equity alone"
        )
        print(jsonlib.dumps(made) if json else line)
    print(f"Play with these networks: counterplay play --weights {out}", file=sys.stderr)
