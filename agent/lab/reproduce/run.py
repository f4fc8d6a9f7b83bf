"""Run the experiments that have no results yet, then draw and list what there is."""

import time
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from agent.lab.reproduce import responses, results, searches
from agent.lab.reproduce.plots import PLOT_MARK, PLOTS
from agent.lab.reproduce.results import OnStage, Results, Tabulation
from hunl.errors import InputError
from plumbing.files import check_output, unless_marked, write_whole, writing_bytes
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
_SIGNATURE = "\n<!-- counterplay lab reproduce, version 1, "


def reproduce(
    folder: Path, names: list[str], progress: Progress, *, force: bool = False
) -> dict[str, Results]:
    """The named parts' results. Each is saved in `folder` as soon as it is finished."""
    for name in names:
        if name not in PARTS:
            raise InputError(f"unknown part {name!r}: use {', '.join(PARTS)}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    finished = {name: saved for name in PARTS if (saved := results.read(folder / f"{name}.json"))}
    _check_outputs(folder, names, finished, force)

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
            with writing_bytes(folder / file) as picture:
                draw(parts).savefig(picture, format="png", metadata={"Software": PLOT_MARK})
    write_whole(folder / "results.md", _signed(_listing(finished)))
    return {name: finished[name] for name in names}


def _listing(finished: dict[str, Results]) -> str:
    tables = (table for name in PARTS if name in finished for table in finished[name].tables)
    return "\n".join(table.markdown() for table in tables)


def _signed(text: str) -> str:
    """With a last line by which we know the file again, unless the user has written in it."""
    return f"{text}{_SIGNATURE}{zlib.crc32(text.encode()):08x} -->\n"


def _check_outputs(
    folder: Path, names: list[str], finished: dict[str, Results], force: bool
) -> None:
    def unless_listing(path: Path) -> str | None:
        text = path.read_text("utf-8", "replace")
        ours = text in (_signed(text.partition(_SIGNATURE)[0]), _listing(finished))
        return None if ours else "holds text that `lab reproduce` did not write"

    check_output(folder / "results.md", unless_listing, force=force)
    for name in names:
        if force or name not in finished:
            check_output(folder / f"{name}.json", results.unless_torn, force=force)
    for file, (part, _) in PLOTS.items():
        if part in finished or part in names:
            mark = "Matplotlib" if part in finished else PLOT_MARK
            check_output(folder / file, unless_marked(mark), force=force)
