"""`counterplay play`."""

from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from agent.cli.shared.extras import require
from agent.cli.shared.options import Json, Scheduler, Workers, match_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Settings
from hunl.errors import InputError, printable
from hunl.rules import Table

if TYPE_CHECKING:
    from agent.evaluation.summary import Summary


@match_options
@table_options
def play(
    settings: Settings,
    table: Table,
    server: Annotated[
        str | None,
        Argument(
            help="slumbot, http(s)://HOST:PORT/PREFIX or acpc://HOST:PORT. None: a local table."
        ),
    ] = None,
    port: Annotated[int | None, Argument(help="With a bare host: an ACPC dealer's port.")] = None,
    hands: Annotated[
        int | None, Option(help="Hands to finish. Default: 100, or all of an ACPC dealer's.")
    ] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Append to this log. Default: a new one in logs/.")
    ] = None,
    opponent: Annotated[
        str | None,
        Option(help="At a local table: a model, model file or strategy. Default: slumbot-clone."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    timeout: Annotated[float, Option(help="Seconds to wait for an HTTP reply.")] = 60.0,
    patience: Annotated[float, Option(help="Seconds of outage to sit through.")] = 600.0,
    login: Annotated[
        bool, Option("--login", help="Send SLUMBOT_USERNAME and SLUMBOT_PASSWORD to any server.")
    ] = False,
    ca_file: Annotated[
        Path | None, Option(metavar="FILE", help="Certificates to trust for HTTPS.")
    ] = None,
    json: Json = False,
) -> None:
    """Play a match at a local table, against Slumbot, or at another server."""
    from rich.console import Console

    from agent.match.match import Local, Match
    from agent.match.places.remote import Remote
    from clients.addresses import parse_server

    place: Local | Remote
    if server is None:
        if scheduler:
            require("cluster")
        place = Local(opponent or "slumbot-clone", workers, scheduler)
    elif opponent:
        raise InputError("--opponent is for a local table: at a server, give --model")
    elif scheduler or workers not in (None, 1):
        raise InputError("--workers and --scheduler are for a local table: a server gets one seat")
    else:
        place = Remote(parse_server(server, port), timeout, patience, login, ca_file)
    match = Match(settings, place, table, hands, log)
    try:
        match.play(Console(stderr=True, highlight=False))
    finally:
        if match.begun:
            _show(match.tally.summary(), match.notes(), json)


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
