"""Run the experiments that have no results yet, then draw and list what there is."""

import time
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from agent.lab.plots import PLOTS, check_figure, save_figure
from agent.lab.reproduce import responses, results, searches
from agent.lab.reproduce.results import Results, Tabulation
from hunl.errors import InputError
from plumbing.files import check_output, write_whole
from plumbing.progress import Progress

PARTS: dict[str, Callable[..., list[Tabulation]]] = {
    "counterexamples": responses.counterexamples,
    "table1": responses.table1,
    "lbr": responses.against_lbr,
    "cdbrnn": responses.cdbrnn,
    "tradeoff": responses.tradeoff,
    "gadgets": responses.gadgets,
    "limited-cfr": responses.imperfect_values,
    "pruning": searches.pruning,
    "ismcts": searches.ismcts_error,
    "abr": searches.abr,
    "cfr-uct": searches.cfr_uct,
    "goofspiel6": partial(responses.table1, game="goofspiel6"),
}
# The parts that run on any game, with the papers' games. Their tables' first column is the game.
_ANY_GAME = {
    "table1": ("leduc", "goofspiel4", "goofspiel5"),
    "tradeoff": ("leduc", "goofspiel5"),
    "gadgets": ("goofspiel4", "liars-dice"),
    "abr": ("leduc", "goofspiel4", "goofspiel5"),
}
_NOT_LEDUC = {"counterexamples": ("coin", "pennies"), "goofspiel6": ("goofspiel6",)}
NEURAL = ("cdbrnn", "abr")
_SIGNATURE = "\n<!-- counterplay lab reproduce, version 1, "


def parts_on(game: str | None) -> list[str]:
    """Those that the papers run on a game; on any other, the two that compare the responses."""
    return [name for name in PARTS if game in (None, *_games(name))] or ["table1", "tradeoff"]


def _games(part: str) -> tuple[str, ...]:
    return (_ANY_GAME | _NOT_LEDUC).get(part, ("leduc",))


def reproduce(
    folder: Path, names: list[str], game: str | None, progress: Progress, *, force: bool = False
) -> dict[str, Results]:
    """The named parts' results. A game's are saved and drawn in `folder` as soon as they exist."""
    for name in names:
        if name not in PARTS:
            raise InputError(f"unknown part {name!r}: use {', '.join(PARTS)}")
        if name not in _ANY_GAME and game not in (None, *_games(name)):
            raise InputError(f"the part {name} runs on {' and '.join(_games(name))} alone")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    finished = {name: saved for name in PARTS if (saved := results.read(folder / f"{name}.json"))}
    _check_outputs(folder, names, finished, force)

    parts = dict(PARTS)
    parts["tradeoff"] = partial(responses.tradeoff, folder=folder, force=force)
    tasks = [
        (name, each)
        for name in names
        for each in (((game,) if game else _games(name)) if name in _ANY_GAME else (None,))
    ]
    for number, (name, each) in enumerate(tasks):

        def report(stage: str, number: int = number) -> None:
            task = " on ".join(filter(None, tasks[number]))
            progress(f"[{number + 1}/{len(tasks)}] {task}: {stage}", number / len(tasks))

        if name in finished and finished[name].on(each).tables[0].rows and not force:
            continue
        began = time.process_time()
        tables = parts[name](report, each) if each else parts[name](report)
        seconds = time.process_time() - began
        if each and name in finished:
            seconds += finished[name].cpu_seconds
            for table, before in zip(tables, finished[name].tables, strict=True):
                table.rows[:0] = [row for row in before.rows if row[0] != each]
        finished[name] = Results(
            version=results.VERSION, cpu_seconds=round(seconds, 1), tables=tables
        )
        write_whole(folder / f"{name}.json", finished[name].model_dump_json())
        _draw(folder, finished, name)
    _draw(folder, finished)
    return {name: finished[name].on(game if name in _ANY_GAME else None) for name in names}


def _draw(folder: Path, finished: dict[str, Results], changed: str | None = None) -> None:
    """The listing, and the plots that are missing or show the part that has changed."""
    write_whole(folder / "results.md", _signed(_listing(finished)))
    parts = {name: saved.tables for name, saved in finished.items()}
    for file, (part, draw) in PLOTS.items():
        stale = changed and part == {"cdbrnn": "lbr"}.get(changed, changed)
        if part in parts and (stale or not (folder / file).exists()):
            save_figure(draw(parts), folder / file)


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
        objection = (lambda _: None) if name in finished else results.unless_torn
        check_output(folder / f"{name}.json", objection, force=force)
    for file, (part, _) in PLOTS.items():
        if part in finished:  # 0.2.0 drew it with no mark of ours
            check_figure(folder / file, force, "Matplotlib")
        elif part in names:
            check_figure(folder / file, force)
