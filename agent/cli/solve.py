"""`counterplay solve`."""

import json as jsonlib
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from agent.cli.shared.options import Json, Memory, Weights
from agent.cli.shared.spots import spot_options
from agent.player.notices import say_compiling
from hunl.errors import InputError, printable

if TYPE_CHECKING:
    from agent.spots.lines import Line
    from agent.spots.spot import Spot

_NEEDED = {"board": "--board", "pot": "--pot", "range_oop": "--oop", "range_ip": "--ip"}
_SMALL_TREE = 0.005  # GB: a solve that is over in about a second


@spot_options
def solve(
    fields: dict[str, object],
    spots: Annotated[
        str | None, Argument(help="A JSON file of spots; see docs/solving.md.", metavar="[FILE]")
    ] = None,
    line: Annotated[
        str | None, Option(help="Show the decision after this betting: kb500, or kb500c/Qh/k.")
    ] = None,
    hands: Annotated[
        str | None, Option(metavar="RANGE", help="List these hands one by one: AKs,QQ, or all.")
    ] = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write a page on which to explore the solution.")
    ] = None,
    json: Json = False,
    accuracy: Annotated[float, Option(help="Exploitability to reach, in % of the pot.")] = 0.1,
    iterations: Annotated[
        int | None, Option(min=1, help="Stop after this many at most. Default: 20000.")
    ] = None,
    leaves: Annotated[
        str, Option(help="exact plays to showdown; net and equity stop at the street's end.")
    ] = "exact",
    dry_run: Annotated[
        bool, Option("--dry-run", help="Say how large the tree is, and stop.")
    ] = False,
    threads: Annotated[
        int | None, Option(min=1, help="For exact turn and flop solves. Default: one a core.")
    ] = None,
    memory: Memory = None,
    weights: Weights = None,
) -> None:
    """Solve one spot, or each spot of a file, for an equilibrium.

    \b
    counterplay solve --board Js4h2d7c9s --pot 1000 --effective-stack 1000 \\
        --oop AA,QQ --ip KK --bets 50%,all-in
    """
    from concurrent.futures import ThreadPoolExecutor

    from rich.console import Console

    from agent.reports.outputs import check_outputs, writing
    from agent.reports.page.spot import page_data, render_spots
    from agent.reports.spots.progress import showing_progress, size_in_words
    from agent.reports.spots.terminal import print_hands, print_node
    from agent.spots.lines import Line
    from agent.spots.results import details, summary
    from agent.spots.solve import LEAVES, check_memory, solve_spot, tree_size, warm_up
    from agent.spots.views import StreetView
    from hunl.compiled.jit import noticing_compilation
    from hunl.range_notation import parse_range
    from plumbing.machine import core_count
    from valuefn.networks import Networks

    if leaves not in LEAVES:
        raise InputError(f"--leaves is one of {', '.join(LEAVES)}, not {leaves!r}")
    if not 0.001 <= accuracy <= 100:
        raise InputError(f"--accuracy is a % of the pot from 0.001 to 100, not {accuracy}")
    if html:
        check_outputs({"--html": html}, [spots] if spots else [])
    with _naming("--hands"):
        listed = None if hands is None else parse_range(hands).weights
    exact, threads = leaves == "exact", threads or core_count()
    networks = Networks.load(weights) if leaves == "net" else None

    with ExitStack() as stack:
        stack.enter_context(noticing_compilation(say_compiling))
        found = _read(spots, fields)
        lines = [None if line is None else _line(spot, line, exact) for spot in found]
        if dry_run:
            for spot in found:
                size = tree_size(spot, spot.menu, exact)
                figures = {"name": spot.name, **size._asdict()}
                print(jsonlib.dumps(figures) if json else size_in_words(spot, size))
            return
        sizes = [check_memory(spot, spot.menu, memory, exact) for spot in found]
        page = stack.enter_context(writing(html)) if html else None
        pool = stack.enter_context(ThreadPoolExecutor(threads)) if threads > 1 else None
        warm_up(found, leaves, networks)
        console, shown = Console(), []
        for spot, size, asked in zip(found, sizes, lines, strict=True):
            if size.decisions[1:] or size.gigabytes > _SMALL_TREE:
                print(size_in_words(spot, size), file=sys.stderr, flush=True)
            with showing_progress(accuracy) as on_check:
                solution = solve_spot(spot, accuracy, leaves, networks, pool, iterations, on_check)
            result, first = summary(solution), StreetView.of(solution)
            if result.get("exploitability_pct", 0) > accuracy:
                print(f"{printable(spot.name)} stopped short of that accuracy.", file=sys.stderr)
            if json:
                warnings = {"warnings": spot.warnings} if spot.warnings else {}
                print(jsonlib.dumps(result | details(first, asked) | warnings), flush=True)
            else:
                print(_in_words(spot, result), flush=True)
                if len(found) == 1 or asked or listed is not None:
                    view = first.at(asked or Line(spot.root, spot.board))
                    print_node(view, console)
                    if listed is not None:
                        print_hands(view, listed, console)
            if page:
                shown.append(page_data(first, result, line or "", 1 / len(found)))
            del solution, first  # the next spot needs the memory
        if page:
            page.write(render_spots(shown))
    if html:
        print(f"Wrote {html}", file=sys.stderr)


def _read(path: str | None, fields: dict[str, object]) -> list["Spot"]:
    from agent.spots.fields import read_spot
    from agent.spots.files import read_spots

    given = [option for field, option in _NEEDED.items() if field in fields]
    if path is not None and given:
        raise InputError(f"give a file of spots, or {given[0]} and the rest of one spot, not both")
    if path is None and len(given) < len(_NEEDED):
        missing = ", ".join(option for option in _NEEDED.values() if option not in given)
        raise InputError(f"give a file of spots, or one spot: it needs {missing}")
    spots = [read_spot("spot", fields)] if path is None else read_spots(path, fields)
    concerned: dict[str, list[str]] = {}
    for spot in spots:
        for warning in spot.warnings:
            concerned.setdefault(warning, []).append(spot.name)
    for warning, names in concerned.items():
        where = f" (in {', '.join(names)})" if len(names) < len(spots) else ""
        print(f"warning: {printable(warning + where)}", file=sys.stderr)
    return spots


def _line(spot: "Spot", text: str, exact: bool) -> "Line":
    from agent.spots.lines import decision_after

    with _naming("--line" if spot.name == "spot" else f"--line, in {spot.name[:60]}"):
        line = decision_after(spot, text)
        if line.board != spot.board and not exact:
            raise InputError("a later street is solved only with --leaves exact")
    return line


@contextmanager
def _naming(option: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _in_words(spot: "Spot", result: dict[str, Any]) -> str:
    gap, within = result.get("exploitability_pct"), " within the locks" if spot.locks else ""
    return (
        f"{printable(spot.name)}: value {result['value_oop']:+.2f} chips out of position, "
        + ("" if gap is None else f"exploitability {gap:.3f}% of the pot{within}, ")
        + f"{result['iterations']} iterations in {result['seconds']:.3f} s"
    )
