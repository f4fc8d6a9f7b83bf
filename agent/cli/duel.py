"""`counterplay duel`, `exploit`, `compare` and `league`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from agent.cli.shared.measuring import PLAYERS, After, measuring_options, shown
from agent.cli.shared.options import Force, Json
from agent.player.settings import Options
from hunl.rules import Table

_FIRST = f"{PLAYERS}. The agent's options apply to it."
_WORSE = 3  # the exit status


@measuring_options
def duel(
    options: Options,
    table: Table,
    how: Options,
    a: Annotated[str, Argument(help=_FIRST)],
    b: Annotated[str, Argument(help="The same. With no --model, cdbr and lbr attack the other.")],
    minutes: Annotated[
        float | None, Option(help="Stop after this long. Default, without --samples: 1.")
    ] = None,
    after: After = 0,
    json: Json = False,
) -> None:
    """Measure player A against player B, in both seats. Ctrl-C prints the figure so far."""
    from agent.api.duel import duel

    shown(duel, a, b, minutes=minutes, after=after, json=json, table=table, **how, **options)


@measuring_options
def exploit(
    options: Options,
    table: Table,
    how: Options,
    bot: Annotated[str, Argument(help=f"{PLAYERS}.")],
    method: Annotated[
        str, Option(help="The attack: cdbr, lbr, abr, or all of them side by side.")
    ] = "cdbr",
    minutes: Annotated[
        float | None,
        Option(
            help="Stop an attack after this long. Default, without --samples: 1, "
            "or 10 for a slow bot, and 10 more for abr."
        ),
    ] = None,
    questions: Annotated[
        int, Option(help="The most that a bot is asked if a model must be fitted to it.")
    ] = 100_000,
    attacker: Annotated[
        Path | None,
        Option(metavar="FILE", help="Where abr is saved, or goes on. Default: a new file in runs."),
    ] = None,
    generations: Annotated[
        int | None, Option(help="Stop abr's training when it has had this many; 0 only measures.")
    ] = None,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Write the leaks' ranges and example hands.")
    ] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Attack a bot, and say how much it loses and where. Ctrl-C prints what is known so far."""
    from agent.api.exploit import exploit

    attack: dict[str, Any] = {"method": method, "minutes": minutes, "questions": questions}
    attack |= {"attacker": attacker, "generations": generations, **how, **options}
    shown(exploit, bot, html=html, force=force, json=json, table=table, **attack)


@measuring_options
def compare(
    options: Options,
    table: Table,
    how: Options,
    new: Annotated[str, Argument(help=_FIRST)],
    old: Annotated[str, Argument(help="The same.")],
    against: Annotated[
        list[str] | None,
        Option(
            metavar="PLAYER",
            help="An opponent; repeat it for more. Default: OLD, always-call, slumbot-clone, nash.",
        ),
    ] = None,
    attack: Annotated[
        bool | None,
        Option(help="Attack both, and compare their leaks. Default: unless --against is given."),
    ] = None,
    fail_if_worse: Annotated[
        bool, Option("--fail-if-worse", help=f"Exit with status {_WORSE} if NEW is worse.")
    ] = False,
    minutes: Annotated[
        float | None, Option(help="The time for all of it. Default, without --samples: 5.")
    ] = None,
    after: After = 0,
    json: Json = False,
) -> None:
    """Say whether a new version of a player is better than the old, on the same cards."""
    from agent.api.compare import compare

    terms = {"against": against or (), "attack": attack, "after": after, **how, **options}
    result = shown(compare, new, old, minutes=minutes, json=json, table=table, **terms)
    if fail_if_worse and result.verdict == "worse":
        raise Exit(_WORSE)


@measuring_options
def league(
    options: Options,
    table: Table,
    how: Options,
    players: Annotated[
        list[str], Argument(help=f"Each is {PLAYERS}. The agent's options apply to the first.")
    ],
    minutes: Annotated[
        float | None,
        Option(help="The time for all of it. Default, without --samples: 1 for each pairing."),
    ] = None,
    after: After = 0,
    state: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Keep the samples here, to add more or another player later. "
            "Default: a file in runs, until the league is done.",
        ),
    ] = None,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write the table as a page.")] = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Play every player against every other, and rank them. If it is stopped, it goes on."""
    from agent.api.league import league

    terms = {"minutes": minutes, "after": after, "state": state or True, **how, **options}
    shown(league, *players, html=html, force=force, json=json, table=table, **terms)
