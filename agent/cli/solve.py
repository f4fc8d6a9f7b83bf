"""`counterplay solve`."""

import json as jsonlib
import sys
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.options import Json, Memory, Weights
from agent.player.notices import say_compiling
from hunl.errors import InputError, printable

Spots = Annotated[str, Argument(help="A JSON file of spots; see docs/commands.md.")]


def solve(
    spots: Spots,
    accuracy: Annotated[float, Option(help="Exploitability to reach, in % of the pot.")] = 0.1,
    leaves: Annotated[
        str, Option(help="exact plays to showdown; net and equity stop at the street's end.")
    ] = "exact",
    threads: Annotated[
        int | None, Option(min=1, help="For exact turn and flop solves. Default: one a core.")
    ] = None,
    memory: Memory = None,
    weights: Weights = None,
    json: Json = False,
) -> None:
    """Solve each spot of a file for an equilibrium."""
    from concurrent.futures import ThreadPoolExecutor

    from agent.spots.files import read_spots
    from agent.spots.solve import LEAVES, check_memory, solve_spot, warm_up
    from hunl.compiled.jit import noticing_compilation
    from hunl.rules import Betting
    from plumbing.jobs import core_count
    from valuefn.networks import Networks

    if leaves not in LEAVES:
        raise InputError(f"--leaves is one of {', '.join(LEAVES)}, not {leaves!r}")
    if not 0.001 <= accuracy <= 100:
        raise InputError(f"--accuracy is a % of the pot from 0.001 to 100, not {accuracy}")
    networks = Networks.load(weights) if leaves == "net" else None
    with noticing_compilation(say_compiling):
        found = read_spots(spots)
        for spot in found if leaves == "exact" else ():
            check_memory(spot, Betting.menu, memory)
        warm_up(found, leaves, networks)
    threads = threads or core_count()
    with ThreadPoolExecutor(threads) as pool:
        for spot in found:
            result = solve_spot(spot, accuracy, leaves, networks, pool if threads > 1 else None)
            gap = result.get("exploitability_pct")
            if gap and gap > accuracy:
                print(f"{printable(spot.name)} stopped short of that accuracy.", file=sys.stderr)
            line = (
                f"{printable(spot.name)}: value {result['value_oop']:+.2f} chips out of position, "
                + ("" if gap is None else f"exploitability {gap:.3f}% of the pot, ")
                + f"{result['iterations']} iterations in {result['seconds']:.3f} s"
            )
            print(jsonlib.dumps(result) if json else line, flush=True)
