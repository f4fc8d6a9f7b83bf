"""`counterplay serve`, and `counterplay opponents`, which looks into its state file."""

import gc
import json
import signal
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from agent.cli.shared.options import Json, player_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Options
from hunl.errors import InputError, printable
from hunl.rules import Table
from plumbing.progress import error_console, say_compiling, warnings_on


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
    player: Annotated[
        list[str] | None,
        Option(metavar="NAME=PLAYER", help="A player that a request may ask for. May be repeated."),
    ] = None,
    workers: Annotated[int, Option(help="The cores to think on.")] = 1,
    state: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep opponents' hands and guests' scores across restarts."),
    ] = None,
    log: Annotated[
        Path | None, Option(metavar="FILE", help="Append all hands and moves to this match log.")
    ] = None,
    baseline: Annotated[
        bool, Option(help="Send baseline_winnings, as Slumbot does. It triples the thinking.")
    ] = True,
) -> None:
    """Serve the agent: a table at /, moves at /move, Slumbot's protocol at /slumbot/api/."""
    from agent.serving.app import open_app
    from agent.serving.house import seat_houses
    from clients.hosting.gate import SLUMBOT_PREFIX, check_exposure
    from clients.hosting.server import listen, make_server, url_of

    token = token and token.strip("\ufeff\r\n")  # as it may come from a Windows file
    check_exposure(host, token)
    console = error_console()
    opening = open_app(
        *seat_houses(options, opponent, player or ()),
        table,
        workers=workers,
        state=state,
        log=log,
        seed=options.get("seed"),
        access_token=token,
        baseline=baseline,
        on_compile=say_compiling,
    )
    with warnings_on(console), listen(host, port) as listener, opening as app:
        # A service manager's stop and a closed terminal are a Ctrl-C too, so that unfinished hands
        # reach the log. Under nohup a closed terminal stops nothing.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
        gc.freeze()  # so that a collection, which holds up every reply, skips the libraries
        url = url_of(listener)
        with suppress(KeyboardInterrupt):
            console.print(f"The table           {url}/")
            console.print(f"Moves               {url}/move (see {url}/docs)")
            console.print(f"Slumbot's protocol  {url}{SLUMBOT_PREFIX}/")
            for words, path in (("The log", log), ("The state", state)):
                if path:
                    console.print(f"{words:<20}{path}")
            console.print("Ctrl-C stops the server.")
            make_server(app).run([listener])


def opponents(
    state: Annotated[Path, Argument(metavar="STATE", help="The file of serve --state.")],
    forget: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Delete this opponent's hands, model and seat."),
    ] = None,
    as_json: Json = False,
) -> None:
    """List the opponents that a server remembers, or forget some. The server may be running."""
    from agent.serving.state import StateFile

    if not state.is_file():
        raise InputError(f"there is no state file {state}")
    with closing(StateFile(state)) as file:
        for name in forget or ():
            if not file.forget(name):
                raise InputError(f"{state} has no opponent {name!r}")
            error_console().print(f"Forgot {name}.")
        kept = file.opponents()
    if as_json:
        print(json.dumps({"opponents": [each._asdict() for each in kept]}))
        return
    print(f"{'Opponent':<28} {'Player':<12} {'Hands':>7} {'Our chips':>11}  Last hand")
    for name, login, player, hands, chips, last in kept:
        shown = printable(f"{name} ({login})" if login else name)
        print(f"{shown:<28} {player or '-':<12} {hands:>7,} {chips:>+11,.0f}  {last}")
