"""`counterplay solve` and `counterplay audit`."""

import json as jsonlib
import sys
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.options import Json, Weights, agent_options
from agent.notices import say_compiling
from agent.settings import Settings
from hunl.errors import InputError, printable

Spots = Annotated[str, Argument(help="A JSON file of spots; see docs/commands.md.")]
Memory = Annotated[
    float | None, Option(metavar="GB", help="Refuse spots that need more. Default: what is free.")
]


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
    from valuefn.jobs import core_count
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


@agent_options
def audit(settings: Settings, spots: Spots, memory: Memory = None, json: Json = False) -> None:
    """Play the agent through every line of each turn spot, and measure it exactly."""
    from agent.models.load import load_model
    from agent.responses.setup import Setup
    from agent.spots import audit as auditing
    from agent.spots.files import read_spots
    from agent.spots.solve import check_memory
    from hunl.compiled.jit import noticing_compilation
    from valuefn.networks import Networks

    if settings.strategy == "lbr" or settings.learn or settings.seconds:
        raise InputError("audit measures a fixed, solved strategy: no lbr, --learn or --seconds")
    model = None if settings.model == "none" else load_model(settings.model)
    setup = Setup(Networks.load(settings.weights))
    with noticing_compilation(say_compiling):
        found = read_spots(spots)
        turns = [spot for spot in found if spot.is_turn]
        for spot in turns or found:
            auditing.check_spot(spot)
            check_memory(spot, auditing.game_menu(0, model, settings.bets), memory)
        if len(turns) < len(found):
            print(f"Skipping {len(found) - len(turns)} spots not on the turn.", file=sys.stderr)
        for spot in turns:
            figures = auditing.audit(spot, settings, model, setup)._asdict()
            line = f"{printable(spot.name)}: " + ", ".join(
                f"{name.replace('_', ' ')} {chips:.1f} chips ({chips / spot.root.pot:.2%} of pot)"
                for name, chips in figures.items()
            )
            print(jsonlib.dumps({"name": spot.name, **figures}) if json else line, flush=True)
