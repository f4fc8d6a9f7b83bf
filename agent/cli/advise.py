"""`counterplay advise`."""

import gc
import json as jsonlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from agent.cli.shared.options import Json, agent_options
from agent.cli.shared.tables import table_options
from agent.player.notices import say_compiling
from agent.player.settings import Settings
from hunl.errors import InputError
from hunl.rules import Table
from hunl.state import State

if TYPE_CHECKING:
    from agent.player.agent import Agent


@agent_options
@table_options
def advise(
    settings: Settings,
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

    agent = _ready_agent(settings)
    for number, state in enumerate(states):
        decision = agent.decide(state)
        if json:
            answer = {
                name: getattr(decision, name) for name in ("move", "probabilities", "seconds")
            }
            if decision.fallback:
                answer["fallback"] = decision.fallback
            print(jsonlib.dumps(answer), flush=True)
            continue

        from rich.console import Console

        from agent.reports.advice import print_advice

        console = Console()
        if number:
            console.rule(style="dim")
        print_advice(state, decision, console)


def _ready_agent(settings: Settings) -> "Agent":
    """numba's many objects last as long as the process, so the collector is kept off them."""
    gc.disable()
    try:
        from agent.player.agent import Agent

        agent = Agent(settings)
        agent.warm_up(say_compiling)
        gc.freeze()
        return agent
    finally:
        gc.enable()


def _typed_state(action: str | None, hole: str | None, board: str | None, table: Table) -> State:
    from agent.histories.formats.imported import state_to_play

    if hole is None:
        raise InputError("give our cards with --hole, or a file of states")
    return state_to_play({"action": action or "", "hole_cards": hole, "board": board}, table)


def _file_states(file: Path, table: Table) -> list[State]:
    from agent.histories.reader import read_states

    found = read_states(file, table)
    states = [each for each in found if isinstance(each, State)]
    if not states:
        raise InputError(f"found no state in {file}: write one JSON object a line")
    if skipped := [str(each.line) for each in found if not isinstance(each, State)]:
        print(f"Lines that hold no state, skipped: {', '.join(skipped)}", file=sys.stderr)
    return states
