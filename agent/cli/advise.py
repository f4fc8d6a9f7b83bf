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
from hunl.state import State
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
    if file is None:
        states = [_typed_state(action, hole, board, table)]
    elif (action, hole, board) == (None, None, None):
        states = _file_states(file, table)
    else:
        raise InputError("give a file of states, or --action, --hole and --board, not both")

    learning = [name for name in ("learn", "adapt") if options.get(name)]
    if learning:
        print(
            f"warning: --{learning[0]} does nothing here, as advise sees no finished hand. "
            "Fit a model with `counterplay model fit`, and give it as --model.",
            file=sys.stderr,
        )
    with loading():
        from agent.player.agent import Agent
        from agent.player.seating import player
        from agent.spots.states import assumptions

        agent = player(None, {**options, "learn": False, "adapt": False}).seated()
        assert isinstance(agent, Agent)
        agent.warm_up(say_compiling)

    for number, state in enumerate(states):
        decision, assumes = agent.decide(state), assumptions(agent.settings, state)
        if json:
            answer = {
                name: getattr(decision, name) for name in ("move", "probabilities", "seconds")
            }
            answer |= {"values": decision.values or {}, "assumes": assumes}
            if decision.fallback:
                answer["fallback"] = decision.fallback
            print(jsonlib.dumps(answer), flush=True)
            continue

        from rich.console import Console

        from agent.reports.advice import print_advice

        console = Console()
        if number:
            console.rule(style="dim")
        print_advice(state, decision, assumes, console)


def _typed_state(action: str | None, hole: str | None, board: str | None, table: Table) -> State:
    from agent.histories.formats.imported import state_to_play

    if hole is None:
        raise InputError("give our cards with --hole, or a file of states")
    return state_to_play({"action": action or "", "hole_cards": hole, "board": board}, table)


def _file_states(file: Path, table: Table) -> list[State]:
    from agent.spots.states import states_and_warnings

    states, warnings = states_and_warnings(file, table)
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return states
