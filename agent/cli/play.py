"""`counterplay play`."""

from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from agent.cli.shared.extras import require
from agent.cli.shared.options import Json, Scheduler, Workers, player_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Options
from clients.addresses import parse_server
from hunl.errors import InputError, printable
from hunl.rules import Table
from plumbing.progress import error_console

if TYPE_CHECKING:
    from agent.evaluation.summary import Summary

_AGENT_OPTIONS = ("strategy", "p", "model", "confidence", "learn", "adapt", "look_past", "bets")
_TABLE_OPTIONS = ("stack", "small_blind", "big_blind", "game")
_TERMS = "GTO Wizard's terms forbid training or tuning on its hands"


@player_options
@table_options
def play(
    context: Context,
    options: Options,
    table: Table,
    server: Annotated[
        str | None,
        Argument(
            help="slumbot, gtowizard, chipzen, http(s)://HOST:PORT/PREFIX, acpc://HOST:PORT, "
            "gtowizard+http(s)://HOST:PORT or chipzen+ws(s)://HOST:PORT/PATH. None: a local table."
        ),
    ] = None,
    port: Annotated[int | None, Argument(help="With a bare host: an ACPC dealer's port.")] = None,
    hands: Annotated[
        int | None,
        Option(help="Hands to finish. Default: 100, or all that an ACPC dealer or Chipzen deals."),
    ] = None,
    matches: Annotated[
        int | None, Option(help="At Chipzen: matches to finish. Default: all that it offers.")
    ] = None,
    bot: Annotated[
        str | None,
        Option(help="Seat this player in the agent's place: FILE.py:NAME, a URL or a model."),
    ] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Append to this log. Default: a new one in logs/.")
    ] = None,
    opponent: Annotated[
        str | None,
        Option(help="At a local table: a bot, model or strategy. Default: slumbot-clone."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    timeout: Annotated[
        float | None, Option(help="Seconds to wait for a reply. Default: 60, or 180 at GTO Wizard.")
    ] = None,
    patience: Annotated[float, Option(help="Seconds of outage to sit through.")] = 600.0,
    login: Annotated[
        bool,
        Option(
            "--login", help="Send a service's login or key to another server with its protocol."
        ),
    ] = False,
    ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="Certificates to trust for HTTPS.")
    ] = None,
    json: Json = False,
) -> None:
    """Play a match at a local table, at Slumbot, GTO Wizard or Chipzen, or at another server."""
    from agent.match.match import Local, Match
    from agent.match.places.remote import Remote

    remote = None
    if server is not None:
        remote = Remote(parse_server(server, port), timeout, patience, login, ca_file, matches)
    given = {name for name in context.params if _was_given(context, name)}
    given -= set() if options.get("adapt") else {"adapt"}  # --no-adapt is welcome anywhere
    _check_options(remote.protocol if remote else None, given)
    if remote and opponent:
        raise InputError("--opponent is for a local table: at a server, give --model")
    if remote and (scheduler or workers not in (None, 1)):
        raise InputError("--workers and --scheduler are for a local table: a server gets one seat")
    if scheduler:
        require("cluster")
    place = remote or Local(opponent or "slumbot-clone", workers, scheduler)
    match = Match(options, place, table, hands, log, bot)
    try:
        match.play(error_console())
    finally:
        if match.begun:
            _show(match.tally.summary(), match.notes(), json)


def _was_given(context: Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def _check_options(protocol: str | None, given: set[str]) -> None:
    def refuse(names: tuple[str, ...], why: str) -> None:
        for name in given.intersection(names):
            raise InputError(f"--{name.replace('_', '-')} {why}")

    if "bot" in given:
        refuse(_AGENT_OPTIONS, "is an option of our agent, whose seat --bot takes")
    if protocol == "gtowizard":
        refuse(("learn", "adapt"), f"is refused here: {_TERMS}")
    if protocol in ("gtowizard", "chipzen"):
        refuse(_TABLE_OPTIONS, "cannot be chosen here: the server sets the stacks and blinds")
    if protocol == "chipzen":
        require("chipzen")
    else:
        refuse(("matches",), "is for Chipzen: elsewhere, give --hands")


def _show(summary: "Summary", notes: dict[str, str], json: bool) -> None:
    from rich.console import Console

    from agent.reports.terminal import print_summary

    if json:
        print(dumps(summary.model_dump(mode="json") | notes))
    elif summary.hands or summary.abandoned:
        console = Console(highlight=False, markup=False, emoji=False)
        print_summary(summary, console)
        for name, note in notes.items():
            words = f"{name.replace('_', ' ').capitalize()}: {printable(note)}"
            console.print(words, style="yellow" if name == "warning" else "dim", soft_wrap=True)
