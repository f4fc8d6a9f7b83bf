"""`counterplay audit`."""

import json as jsonlib
import sys
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.options import Json, Memory, player_options
from agent.models.bots.names import CLONE
from agent.player.settings import Options, Settings
from hunl.cards import STREETS
from hunl.errors import InputError, printable
from hunl.rules import TURN
from plumbing.progress import say_compiling

Spots = Annotated[str, Argument(help="A JSON file of spots; see docs/solving.md.")]


@player_options
def audit(
    options: Options,
    spots: Spots,
    opponent_bets: Annotated[
        str,
        Option(
            help="More sizes for the opponent, which the agent does not expect. In pots, or all-in "
            "less some chips: 0.33,2,all-in-1."
        ),
    ] = "",
    street: Annotated[
        str | None,
        Option(help="Audit the turn or the river spots. Default: the turn's, if there are any."),
    ] = None,
    memory: Memory = None,
    json: Json = False,
) -> None:
    """Play the agent through every line of each turn or river spot, and measure it exactly."""
    from agent.evaluation import audit as auditing
    from agent.models.load import load_model
    from agent.responses.setup import Setup
    from agent.spots.files import read_spots
    from agent.spots.solve import check_memory
    from hunl.compiled.jit import noticing_compilation
    from valuefn.networks import Networks

    settings = Settings(**options)
    if settings.strategy == "lbr" or settings.learn or settings.adapt or settings.seconds:
        raise InputError("audit measures a fixed strategy: no lbr, --learn, --adapt or --seconds")
    if street not in (None, "turn", "river"):
        raise InputError(f"--street is turn or river, not {street!r}")
    sizes = auditing.OddSize.listed_in(opponent_bets)
    opponent = options.get("model", CLONE)  # the gain is measured against it, even for nash
    model = None if opponent == "none" else load_model(opponent, settings.answer_seconds)
    setup = Setup(Networks.load(settings.weights))
    with noticing_compilation(say_compiling):
        found = read_spots(spots)
        street = street or ("turn" if any(spot.root.street == TURN for spot in found) else "river")
        chosen = [spot for spot in found if STREETS[spot.root.street] == street]
        if not chosen:
            raise InputError(f"{spots} has no spot to audit: none is on the {street}")
        for warning in dict.fromkeys(warning for spot in found for warning in spot.warnings):
            print(f"warning: {printable(warning)}", file=sys.stderr)
        games = [auditing.Game(spot, model, settings.sizing, sizes) for spot in chosen]
        for game in games:
            game.check()
            check_memory(game.spot, game.menu(0), memory)
        if len(chosen) < len(found):
            print(
                f"Skipping {len(found) - len(chosen)} spots not on the {street}.", file=sys.stderr
            )
        for game in games:
            spot, figures = game.spot, auditing.audit(game, settings, setup)._asdict()
            line = f"{printable(spot.name)}: " + ", ".join(
                f"{name.replace('_', ' ')} {chips:.1f} chips ({chips / spot.root.pot:.2%} of pot)"
                for name, chips in figures.items()
            )
            print(jsonlib.dumps({"name": spot.name, **figures}) if json else line, flush=True)
