"""`counterplay solve`."""

import json as jsonlib
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from agent.cli.shared.loading import loading
from agent.cli.shared.options import Json, Memory, Weights
from agent.cli.shared.spots import spot_options
from hunl.errors import InputError, printable
from plumbing.progress import progress_bar, say_compiling

if TYPE_CHECKING:
    from agent.spots.spot import Spot
    from agent.spots.views import StreetView

_NEEDED = {"board": "--board", "pot": "--pot", "range_oop": "--oop", "range_ip": "--ip"}
_SMALL_TREE = 0.005  # GB: a solve that is over in about a second


@spot_options
def solve(
    fields: dict[str, object],
    spots: Annotated[
        str | None, Argument(help="A JSON file of spots; see docs/solving.md.", metavar="FILE")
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
    explore: Annotated[
        bool, Option("--explore", help="After the solve, show each line that you type.")
    ] = False,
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
    with loading():
        from concurrent.futures import ThreadPoolExecutor

        from rich.console import Console

        from agent.reports.outputs import check_outputs, writing
        from agent.reports.page.spot import page_data, render_spots
        from agent.reports.spot import print_node, size_in_words, summary_in_words
        from agent.spots.files import naming
        from agent.spots.lines import decision_after
        from agent.spots.results import first_street, node, summary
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
    with naming("--hands"):
        listed = None if hands is None else parse_range(hands).weights
    exact, threads = leaves == "exact", threads or core_count()
    networks = Networks.load(weights) if leaves == "net" else None

    with ExitStack() as stack:
        stack.enter_context(noticing_compilation(say_compiling))
        with loading():
            found = _read(spots, fields)
        if explore and len(found) > 1:
            raise InputError(f"--explore takes one spot, and {spots} has {len(found)}")
        asked = []
        for spot in found:
            with naming("--line" if len(found) == 1 else f"--line, in {spot.name[:60]}"):
                asked.append(decision_after(spot, line or "", exact))
        if dry_run:
            for spot in found:
                size = tree_size(spot, spot.menu, exact)
                figures = {"name": spot.name, **size._asdict()}
                print(jsonlib.dumps(figures) if json else size_in_words(spot, size))
            return
        sizes = [check_memory(spot, spot.menu, memory, exact) for spot in found]
        page = stack.enter_context(writing(html)) if html else None
        pool = stack.enter_context(ThreadPoolExecutor(threads)) if threads > 1 else None
        with loading():
            warm_up(found, leaves, networks)

        pages = []
        for spot, size, shown in zip(found, sizes, asked, strict=True):
            first = solution = None  # frees the last spot's memory
            if size.decisions[1:] or size.gigabytes > _SMALL_TREE:
                print(size_in_words(spot, size), file=sys.stderr, flush=True)
            with progress_bar() as progress:
                solution = solve_spot(spot, accuracy, leaves, networks, pool, iterations, progress)
            result, first = summary(solution), StreetView.of(solution)
            if result.get("exploitability_pct", 0) > accuracy:
                print(f"{printable(spot.name)} stopped short of that accuracy.", file=sys.stderr)
            if json:
                more = {} if line is None else {"node": node(first.at(shown))}
                warnings = {"warnings": spot.warnings} if spot.warnings else {}
                print(jsonlib.dumps(result | first_street(first) | more | warnings), flush=True)
            else:
                print(summary_in_words(spot, result), flush=True)
                if len(found) == 1 or (line, hands) != (None, None):
                    print_node(first.at(shown), listed, Console())
            if page:
                pages.append(page_data(first, result, line or "", 1 / len(found)))
        if page:
            page.write(render_spots(pages))
    if html:
        print(f"Wrote {html}", file=sys.stderr)
    if explore and first:
        _explore(first, json)


def _read(path: str | None, fields: dict[str, object]) -> list["Spot"]:
    from agent.spots.files import read_spot, read_spots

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


def _explore(first: "StreetView", json: bool) -> None:
    """Answer each line of standard input from the solution in memory."""
    from rich.console import Console

    from agent.reports.spot import print_node
    from agent.spots.lines import decision_after
    from agent.spots.results import node
    from hunl.range_notation import parse_range

    prompt = "\nA line, LINE=HANDS, or Ctrl-D to stop: " if sys.stdin.isatty() else ""
    while True:
        print(prompt, end="", file=sys.stderr, flush=True)
        if not (text := sys.stdin.readline()):
            return
        line, listing, hands = text.strip().partition("=")
        try:
            view = first.at(decision_after(first.spot, line, first.goes_on))
            listed = parse_range(hands).weights if listing else None
        except InputError as error:
            print(f"error: {printable(str(error))}", file=sys.stderr)
            if json:
                print(jsonlib.dumps({"error": str(error)}), flush=True)
            continue
        if json:
            print(jsonlib.dumps(node(view)), flush=True)
        else:
            print_node(view, listed, Console())
