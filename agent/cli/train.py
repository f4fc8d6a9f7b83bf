"""`counterplay train`."""

import json as jsonlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from typer import Option

from agent.cli.shared.extras import require
from agent.cli.shared.options import Json, Scheduler, Workers
from hunl.errors import InputError


def train(
    out: Annotated[Path, Option(help="The folder for data and weights.")] = Path("runs/train"),
    scale: Annotated[
        float, Option(help="How much data to make; 1 is what the shipped networks had.")
    ] = 1.0,
    seed: Annotated[int, Option(min=0, help="Makes the data repeatable.")] = 0,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Rebuild the value networks. Run it again to resume; play with them with --weights."""
    if not 0 < scale <= 10_000:
        raise InputError(f"--scale must be above 0 and at most 10,000, not {scale}")
    require("train")
    if scheduler:
        require("cluster")

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from agent.training.questions import questions
    from plumbing.jobs import executor
    from valuefn.training.pipeline import Training

    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bars = Progress(*columns, console=console, redirect_stdout=False)

    def progress(name: str, steps: int) -> Callable[[], None]:
        if not console.is_terminal:
            console.print(f"{name} ({steps} steps)")
        task = bars.add_task(name, total=steps)
        return lambda: bars.advance(task)

    with executor(workers, scheduler) as pool, bars:
        stages = list(Training(out, questions, pool, progress, scale, seed).run())
    for made in stages:
        line = (
            f"{made['stage']}: error {made['error_pct']:.2f}% of the pot "
            f"(±{made['error_margin_pct']:.2f} on {made['validation_samples']} situations), "
            f"against {made['equity_error_pct']:.2f}% for equity alone"
        )
        print(jsonlib.dumps(made) if json else line)
    console.print(f"Play with these networks: counterplay play --weights {out}", markup=False)
