"""`counterplay play`."""

from json import dumps
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.options import Json, Scheduler, Workers, player_options
from agent.cli.shared.tables import varying_table_options
from agent.player.settings import Options
from hunl.rules import Table


@player_options
@varying_table_options
def play(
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
    until: Annotated[
        int | None,
        Option(metavar="HANDS", help="Play until the log holds so many. The same command resumes."),
    ] = None,
    until_ci: Annotated[
        float | None,
        Option(metavar="MBB", help="Play until each arm's 95% interval is within ± so much."),
    ] = None,
    arm: Annotated[
        list[str] | None,
        Option(metavar="LABEL=PLAYER", help="One of several players that take turns. Repeat it."),
    ] = None,
    label: Annotated[str | None, Option(help="A name in the log for a match without arms.")] = None,
    sessions: Annotated[
        int,
        Option(help="Hands in play at once: at most 4 at Slumbot, and 8 at a server like it."),
    ] = 1,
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
    keywords = {name: given for name, given in locals().items() if name not in ("options", "json")}
    from agent.api import play as api

    def show(result: api.PlayResult) -> None:
        if json:
            print(dumps(result.to_dict()))
        else:
            result.show()

    api.play(**keywords, **options, progress=True, on_end=show)
