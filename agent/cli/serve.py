"""`counterplay serve`."""

import signal
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

from typer import Option

from agent.cli.shared.options import player_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Options
from hunl.rules import Table
from plumbing.progress import error_console, say_compiling, warnings_on

_SHARED = ("seconds", "weights", "answer_seconds", "lbr_streets")  # by the house


@player_options
@table_options
def serve(
    options: Options,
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
    from agent.match.log import MatchLog
    from agent.player.seating import warm_up
    from agent.serving.app import make_app
    from agent.serving.guests import Guests
    from agent.serving.house import seat_house
    from agent.serving.log import GuestLog
    from clients.hosting.gate import SLUMBOT_PREFIX, check_exposure
    from clients.hosting.server import listen, make_server, url_of

    check_exposure(host, token)
    console, seed = error_console(), options.get("seed")
    house = agent = seat_house(None, options)
    if opponent:
        house = seat_house(opponent, {name: options[name] for name in _SHARED if name in options})
    with ExitStack() as held:
        held.enter_context(warnings_on(console))
        listener = held.enter_context(listen(host, port))
        guest_log = GuestLog(log and held.enter_context(closing(MatchLog(log))), house, seed)
        guests = held.enter_context(closing(Guests(house, table, seed, guest_log)))
        seated = [each.seat() for each in (agent, house) if each.seat]
        warm_up(*seated, on_compile=say_compiling)
        app = make_app(agent, guests, seed=seed, access_token=token, baseline=baseline)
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
