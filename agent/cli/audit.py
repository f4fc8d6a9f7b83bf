"""`counterplay audit`."""

import json as jsonlib
import sys
from typing import Annotated

from typer import Argument

from agent.cli.shared.options import Json, Memory, agent_options
from agent.player.notices import say_compiling
from agent.player.settings import Settings
from hunl.errors import InputError, printable

Spots = Annotated[str, Argument(help="A JSON file of spots; see docs/commands.md.")]


@agent_options
def audit(settings: Settings, spots: Spots, memory: Memory = None, json: Json = False) -> None:
    """Play the agent through every line of each turn spot, and measure it exactly."""
    from agent.evaluation import audit as auditing
    from agent.models.load import load_model
    from agent.responses.setup import Setup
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
            check_memory(spot, auditing.game_menu(spot, 0, model, settings.bets), memory)
        if len(turns) < len(found):
            print(f"Skipping {len(found) - len(turns)} spots not on the turn.", file=sys.stderr)
        for spot in turns:
            figures = auditing.audit(spot, settings, model, setup)._asdict()
            line = f"{printable(spot.name)}: " + ", ".join(
                f"{name.replace('_', ' ')} {chips:.1f} chips ({chips / spot.root.pot:.2%} of pot)"
                for name, chips in figures.items()
            )
            print(jsonlib.dumps({"name": spot.name, **figures}) if json else line, flush=True)
