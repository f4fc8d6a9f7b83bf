"""`counterplay serve`."""

from contextlib import suppress
from typing import Annotated

from typer import Option

from agent.cli.shared.options import agent_options
from agent.player.settings import Settings


@agent_options
def serve(
    settings: Settings,
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, Option(help="Any address but a loopback one needs an access token.")
    ] = "127.0.0.1",
    token: Annotated[
        str | None, Option(envvar="COUNTERPLAY_TOKEN", help="The access token that callers need.")
    ] = None,
    opponent: Annotated[
        str | None,
        Option(help="Who plays the table and Slumbot's clients: a model, file or strategy."),
    ] = None,
    baseline: Annotated[
        bool, Option(help="Send baseline_winnings, as Slumbot does. It triples the thinking.")
    ] = True,
) -> None:
    """Serve the agent: a table at /, moves at /move, Slumbot's protocol at /slumbot/api/."""
    from pathlib import Path

    from rich.console import Console

    from agent.match.places.seating import warm_up
    from agent.player.agent import Agent, make_opponent
    from agent.serving.app import make_app
    from clients.hosting.gate import SLUMBOT_PREFIX, check_exposure
    from clients.hosting.server import listen, make_server, url_of

    check_exposure(host, token)
    console = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)
    agent = Agent(settings)
    house = make_opponent(opponent, settings, agent) if opponent else agent
    with listen(host, port) as listener:
        warm_up(agent, house)
        app = make_app(
            agent,
            house,
            Path(opponent).stem if opponent else f"Counterplay ({settings.strategy})",
            seed=settings.seed,
            access_token=token,
            baseline=baseline,
            on_finish=agent.finish if settings.learn and house is agent else None,
        )
        url = url_of(listener)
        console.print(f"The table           {url}/")
        console.print(f"Moves               {url}/move (see {url}/docs)")
        console.print(f"Slumbot's protocol  {url}{SLUMBOT_PREFIX}/")
        console.print("Ctrl-C stops the server.")
        with suppress(KeyboardInterrupt):
            make_server(app).run([listener])
