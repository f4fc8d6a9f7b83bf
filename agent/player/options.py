"""The agent's options as they are typed: after a command, or after a strategy in its spelling."""

import shlex
from typing import Annotated, Any

import typer
from typer import Option

from agent.player.settings import EXACT_P, FITTED_P, STRATEGIES, Settings
from hunl.errors import InputError

Weights = Annotated[
    str | None,
    Option(help="The value function: shipped, equity, a folder of networks, or FILE.py:NAME."),
]


def given_options(
    strategy: Annotated[
        str | None,
        Option(
            help=f"One of {', '.join(STRATEGIES)}. "
            "Default: cdrnr if it adapts or has a model or a p, else nash."
        ),
    ] = None,
    p: Annotated[
        float | None,
        Option(
            "--p",
            help="Weight on the opponent model: 0 ignores it, 1 trusts it fully. "
            f"Default: {FITTED_P} for a model fitted to hands, {EXACT_P} for the opponent itself.",
        ),
    ] = None,
    model: Annotated[
        str | None,
        Option(
            help="slumbot-clone, a fixed opponent, a model file, your own bot, or none. "
            "Default: the bot or model that a response faces, else slumbot-clone."
        ),
    ] = None,
    confidence: Annotated[
        bool | None, Option(help="Trust a learned model only as far as its evidence goes (on).")
    ] = None,
    learn: Annotated[bool | None, Option("--learn", help="Adapt at a fixed p.")] = None,
    adapt: Annotated[
        bool | None,
        Option(
            help="Choose the model and p by what the opponent does. Default: on in play, duel and "
            "serve's tables, unless you choose --p, --model, --learn or another strategy."
        ),
    ] = None,
    look_past: Annotated[
        bool | None, Option(help="Value leaves by how the model plays later streets (on).")
    ] = None,
    bets: Annotated[
        list[str] | None,
        Option(
            metavar="SIZES",
            help="Our bet sizes: natural; more beside pot and all-in, as 50%,2; or a street's "
            "whole list, as flop=33%,75%,all-in. Can be repeated.",
        ),
    ] = None,
    raises: Annotated[
        list[str] | None,
        Option(metavar="SIZES", help="Our raise sizes: 2.5x,all-in, or preflop=2.5x,all-in."),
    ] = None,
    seconds: Annotated[float | None, Option(help="Time limit of one decision.")] = None,
    weights: Weights = None,
    seed: Annotated[int | None, Option(help="Makes cards and moves repeatable.")] = None,
    lbr_streets: Annotated[
        str | None,
        Option(help="Where lbr, on either side, may bet or fold: turn,river. Default: everywhere."),
    ] = None,
    answer_seconds: Annotated[
        float | None,
        Option(
            help=f"Time limit of one answer from your bot. Default: {Settings.answer_seconds:g}."
        ),
    ] = None,
) -> dict[str, Any]:
    """Those that were given, as `Settings` takes them."""
    given = {name: value for name, value in locals().items() if value is not None}
    if lbr_streets is not None:
        given["lbr_streets"] = tuple(lbr_streets.lower().replace(",", " ").split())
    Settings(**given)  # refuses what is wrong before any work is done
    return given


def split_options(spelling: str) -> tuple[str | None, dict[str, Any]]:
    """The strategy that a spelling begins with, if any, and the options that follow it."""
    strategy, *rest = spelling.split(maxsplit=1) or [""]
    if strategy not in STRATEGIES or (rest and not rest[0].startswith("-")):
        return None, {}
    if not rest:
        return strategy, {}
    words, app = shlex.shlex(rest[0], posix=True), typer.Typer(add_completion=False)
    words.whitespace_split, words.commenters = True, ""
    words.escape = ""  # a backslash parts folders on Windows
    app.command(add_help_option=False)(given_options)
    try:
        return strategy, app(list(words), standalone_mode=False)
    except Exception as error:  # typer has no public name for its usage errors
        cause = getattr(error, "format_message", error.__str__)()
        raise InputError(f"in the options of the player {strategy}: {cause}") from None
