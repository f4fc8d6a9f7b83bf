"""`counterplay solve`."""

import json as jsonlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from agent.cli.shared.loading import loading
from agent.cli.shared.options import Force, Json, Memory, Weights, option_group
from hunl.errors import InputError, printable
from plumbing.progress import error_console

if TYPE_CHECKING:
    from agent.api.solve import SolveResult

_Texts = list[str] | None


def _spot(
    board: Annotated[str | None, Option(help="Three to five cards: Js4h2d7c9s.")] = None,
    pot: Annotated[str | None, Option(metavar="CHIPS", help="The chips in the middle.")] = None,
    effective_stack: Annotated[
        str | None, Option(metavar="CHIPS", help="The chips behind.")
    ] = None,
    stack: Annotated[
        str | None,
        Option(
            metavar="CHIPS",
            help="Or what each began the hand with: half the pot more. Default: 200 big blinds.",
        ),
    ] = None,
    oop: Annotated[
        str | None,
        Option(metavar="RANGE", help="The first player's range: QQ+,A5s-A2s,KQo:0.5, or @FILE."),
    ] = None,
    ip: Annotated[str | None, Option(metavar="RANGE", help="The second player's range.")] = None,
    bets: Annotated[
        _Texts,
        Option(
            metavar="SIZES",
            help="Bet sizes: 33%,0.75,all-in, or none. Repeat it as turn=... for one street. "
            "Default: 1,all-in.",
        ),
    ] = None,
    raises: Annotated[
        _Texts,
        Option(metavar="SIZES", help="Raise sizes, the same way, or 2.5x. Default: 1,all-in."),
    ] = None,
    bets_oop: Annotated[_Texts, Option(metavar="SIZES", help="--bets for OOP alone.")] = None,
    bets_ip: Annotated[_Texts, Option(metavar="SIZES", help="--bets for IP alone.")] = None,
    max_raises: Annotated[int | None, Option(help="The most raises on a street.")] = None,
    big_blind: Annotated[
        str | None, Option(metavar="CHIPS", help="The least bet. Default: no least.")
    ] = None,
    lock: Annotated[
        _Texts,
        Option(
            metavar="LINE=RANGE",
            help="Those hands make the line's last move: b1000c=KK,QQ:0.5. Can be repeated.",
        ),
    ] = None,
) -> dict[str, object]:
    return {name: value for name, value in locals().items() if value not in (None, [])}


@option_group("given", _spot)
def solve(
    given: dict[str, object],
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
    force: Force = False,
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
        from agent.api.solve import Limits, check_page, solve_each, spots_given
        from agent.reports.spot import size_in_words, summary_in_words
        from agent.spots.solve import tree_size

        limits = Limits(accuracy, iterations, leaves, threads, memory, weights)
        found = spots_given(spots, given)
    console = error_console()
    concerned: dict[str, list[str]] = {}
    for spot in found:
        for warning in spot.warnings:
            concerned.setdefault(warning, []).append(spot.name)
    for warning, names in concerned.items():
        where = f" (in {', '.join(names)})" if len(names) < len(found) else ""
        console.print(f"warning: {printable(warning + where)}")
    if explore and len(found) > 1:
        raise InputError(f"--explore takes one spot, and {spots} has {len(found)}")
    if dry_run:
        for spot in found:
            size = tree_size(spot, spot.menu, leaves == "exact")
            figures = {"name": spot.name, **size._asdict()}
            print(jsonlib.dumps(figures) if json else size_in_words(spot, size))
        return

    if html:
        check_page(html, force, spots)
    for result in solve_each(found, limits, line, hands, html, console):
        if json:
            print(jsonlib.dumps(result.to_dict()), flush=True)
        elif len(found) == 1 or (line, hands) != (None, None):
            result.show()
        else:
            print(summary_in_words(result.spot, result.summary), flush=True)
        if explore:
            _explore(result, json)
        del result  # frees its memory for the next spot


def _explore(solved: "SolveResult", json: bool) -> None:
    """Answer each line of standard input from the solution in memory."""
    prompt = "\nA line, LINE=HANDS, or Ctrl-D to stop: " if sys.stdin.isatty() else ""
    while True:
        print(prompt, end="", file=sys.stderr, flush=True)
        if not (text := sys.stdin.readline()):
            return
        line, listing, hands = text.strip().partition("=")
        try:
            if json:
                print(jsonlib.dumps(solved.node(line)), flush=True)
            else:
                solved.show_node(line, hands if listing else None)
        except InputError as error:
            print(f"error: {printable(str(error))}", file=sys.stderr)
            if json:
                print(jsonlib.dumps({"error": str(error)}), flush=True)
