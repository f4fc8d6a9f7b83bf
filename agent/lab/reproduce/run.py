"""Run the experiments that have no results yet, then draw and list what there is."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from agent.lab.reproduce import responses, results, searches
from agent.lab.reproduce.plots import PLOTS
from agent.lab.reproduce.results import OnStage, Results, Tabulation
from hunl.errors import InputError
from plumbing.files import write_whole
from plumbing.progress import Progress

PARTS: dict[str, Callable[[OnStage], list[Tabulation]]] = {
    "counterexamples": responses.counterexamples,
    "table1": partial(responses.table1, games=("leduc", "goofspiel4", "goofspiel5")),
    "lbr": responses.against_lbr,
    "cdbrnn": responses.cdbrnn,
    "tradeoff": responses.tradeoff,
    "gadgets": responses.gadgets,
    "limited-cfr": responses.imperfect_values,
    "pruning": searches.pruning,
    "ismcts": searches.ismcts_error,
    "abr": searches.abr,
    "cfr-uct": searches.cfr_uct,
    "goofspiel6": partial(responses.table1, games=("goofspiel6",)),
}
NEURAL = ("cdbrnn", "abr")


def reproduce(
    folder: Path, names: list[str], progress: Progress, *, force: bool = False
) -> dict[str, Results]:
    """The named parts' results. Each is saved in `folder` as soon as it is finished."""
    for name in names:
        if name not in PARTS:
            raise InputError(f"unknown part {name!r}: use {', '.join(PARTS)}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    finished = {name: saved for name in PARTS if (saved := results.read(folder / f"{name}.json"))}

    for number, name in enumerate(names):

        def report(stage: str, number: int = number) -> None:
            progress(f"[{number + 1}/{len(names)}] {names[number]}: {stage}", number / len(names))

        if name in finished and not force:
            continue
        began = time.process_time()
        tables = PARTS[name](report)
        seconds = round(time.process_time() - began, 1)
        finished[name] = Results(version=results.VERSION, cpu_seconds=seconds, tables=tables)
        write_whole(folder / f"{name}.json", finished[name].model_dump_json())

    parts = {name: finished[name].tables for name in PARTS if name in finished}
    for file, (part, draw) in PLOTS.items():
        if part in parts:
            draw(parts).savefig(folder / file)
    text = "\n".join(table.markdown() for tables in parts.values() for table in tables)
    (folder / "results.md").write_text(text, encoding="utf-8")
    return {name: finished[name] for name in names}
