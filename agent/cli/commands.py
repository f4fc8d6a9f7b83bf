"""The list of commands."""

from typing import Annotated

import typer

from agent.cli.advise import advise
from agent.cli.audit import audit
from agent.cli.duel import compare, duel, exploit, league
from agent.cli.lab import lab
from agent.cli.model import model_app
from agent.cli.play import play
from agent.cli.report import report
from agent.cli.review import review
from agent.cli.serve import opponents, serve
from agent.cli.solve import solve
from agent.cli.train import train_app

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"counterplay {version('counterplay')}")
        raise typer.Exit


@app.callback()
def counterplay(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """A heads-up no-limit hold'em agent that models its opponent and responds in real time."""


app.command()(play)
app.command()(serve)
app.command()(opponents)
app.command()(duel)
app.command()(exploit)
app.command()(compare)
app.command()(league)
app.command()(report)
app.command()(review)
app.command()(advise)
app.command()(solve)
app.command()(audit)
app.add_typer(train_app, name="train")
app.add_typer(model_app, name="model")
app.add_typer(lab, name="lab")
