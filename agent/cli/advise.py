"""`counterplay advise`."""

import json as jsonlib
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.loading import loading
from agent.cli.shared.options import Json, player_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Options
from hunl.errors import InputError
from hunl.rules import Table
from plumbing.progress import say_compiling


@player_options
@table_options
def advise(
    options: Options,
    table: Table,
    file: Annotated[
        Path | None, Argument(help="States, one JSON object a line; - is standard input.")
    ] = None,
    action: Annotated[
        str | None, Option(help="The betting so far, such as b200c/kb200. Default: none yet.")
    ] = None,
    hole: Annotated[str | None, Option(help="Our two cards: AsKd, 'as kd', 10h9h or A♠K♦.")] = None,
    board: Annotated[str | None, Option(help="The board, written the same way.")] = None,
    json: Json = False,
) -> None:
    """Show the agent's play in one spot, or in each state of a file.

    With --hole, we are whoever is to act.
    """
    with loading():
        from rich.console import Console

        from agent.histories.formats.imported import state_to_play
        from agent.player.agent import Agent
        from agent.player.seating import player
        from agent.reports.advice import print_advice
        from agent.spots.states import assumptions, states_and_warnings

    warnings: list[str] = []
    if file and (action, hole, board) != (None, None, None):
        raise InputError("give a file of states, or --action, --hole and --board, not both")
    if file:
        states, warnings = states_and_warnings(file, table)
    elif hole is None:
        raise InputError("give our cards with --hole, or a file of states")
    else:
        states = [
            state_to_play({"action": action or "", "hole_cards": hole, "board": board}, table)
        ]
    warnings += [
        f"--{name} does nothing here, as advise sees no finished hand. "
        "Fit a model with `counterplay model fit`, and give it as --model."
        for name in ("learn", "adapt")
        if options.get(name)
    ]
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    with loading():
        agent = player(None, {**options, "learn": False, "adapt": False}).seated()
        assert isinstance(agent, Agent)
        agent.warm_up(say_compiling)

    console = Console()
    for number, state in enumerate(states):
        decision, assumes = agent.decide(state), assumptions(agent.settings, state)
        if json:
            names = ("move", "probabilities", "seconds", *["fallback"] * bool(decision.fallback))
            answer = {name: getattr(decision, name) for name in names}
            answer |= {"values": decision.values or {}, "assumes": assumes}
            print(jsonlib.dumps(answer), flush=True)
            continue
        if number:
            console.rule(style="dim")
        print_advice(state, decision, assumes, console)
