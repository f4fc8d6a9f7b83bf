"""`counterplay serve`."""

import signal
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from agent.cli.shared.options import adapting_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Settings
from hunl.rules import Table


@adapting_options
@table_options
def serve(
    settings: Settings,
    table: Table,
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, Option(help="Any address but a loopback one needs an access token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, Option(envvar="COUNTERPLAY_TOKEN", help="The access token that callers need.")
    ] = None,
    opponent: Annotated[
        str | None,
        Option(help="Who plays the guests: a model, a strategy or your own bot."),
    ] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Append the guests' hands to this match log.")
    ] = None,
    baseline: Annotated[
        bool, Option(help="Send baseline_winnings, as Slumbot does. It triples the thinking.")
    ] = True,
) -> None:
    """Serve the agent: a table at /, moves at /move, Slumbot's protocol at /slumbot/api/."""
    from rich.console import Console

    from agent.match.log import MatchLog
    from agent.match.places.seating import warm_up
    from agent.match.progress import warnings_on
    from agent.serving.app import make_app
    from agent.serving.guest_log import GuestLog
    from agent.serving.guests import Guests
    from agent.serving.house import make_agents, seat_house
    from clients.hosting.gate import SLUMBOT_PREFIX, check_exposure
    from clients.hosting.server import listen, make_server, url_of

    check_exposure(host, token)
    console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
    agent, adapting = make_agents(settings)
    house = seat_house(agent, adapting, opponent, logged=log is not None)
    with ExitStack() as held:
        held.enter_context(warnings_on(console))
        listener = held.enter_context(listen(host, port))
        guest_log = None
        if log:
            guest_log = GuestLog(held.enter_context(closing(MatchLog(log))), house, settings.seed)
        guests = held.enter_context(closing(Guests(house, table, settings.seed, guest_log)))
        warm_up(agent, house.player, *filter(None, [adapting]))
        app = make_app(
            agent,
            guests,
            new_agent=adapting.for_another_opponent if adapting else None,
            seed=settings.seed,
            access_token=token,
            baseline=baseline,
        )
        # A service manager's stop is a Ctrl-C too, so that unfinished hands reach the log.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        url = url_of(listener)
        with suppress(KeyboardInterrupt):
            console.print(f"The table           {url}/")
            console.print(f"Moves               {url}/move (see {url}/docs)")
            console.print(f"Slumbot's protocol  {url}{SLUMBOT_PREFIX}/")
            if log:
                console.print(f"The guests' log     {log}")
            console.print("Ctrl-C stops the server.")
            make_server(app).run([listener])
