"""`counterplay duel`, `exploit`, `compare` and `league`."""

import sys
from collections.abc import Callable
from json import dumps
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from agent.cli.shared.options import Force, Json, Scheduler, Workers, option_group, player_options
from agent.cli.shared.tables import table_options
from agent.player.settings import Options
from hunl.errors import Failure
from hunl.rules import Table

_PLAYERS = "FILE.py:NAME, http://HOST:PORT/PATH, acpc:COMMAND, a strategy such as nash, or a model"
_After = Annotated[
    int, Option(metavar="HANDS", help="A player that adapts first plays this many dealt hands.")
]
_FIRST = f"{_PLAYERS}. The agent's options apply to it."
_WORSE = 3  # the exit status


@player_options
@table_options
def _how(
    options: Options,
    table: Table,
    samples: Annotated[
        int | None, Option(help="Stop after this many. One is worth hundreds of dealt hands.")
    ] = None,
    slow: Annotated[
        bool | None,
        Option(
            "--slow/--fast",
            help="Ask a bot about a few hands, or about all. Default: time it.",
            show_default=False,
        ),
    ] = None,
    in_order: Annotated[
        bool,
        Option(
            "--in-order",
            help="Deal a bot one whole hand after another. Default: if it shows a memory.",
        ),
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> dict[str, Any]:
    given = dict(locals())
    return {**given.pop("options"), **given}


_measuring = option_group("how", _how)


def _shown(function: Callable[..., Any], *players: str, json: bool, **options: Any) -> Any:
    try:
        result = function(*players, progress=True, **options)
    except KeyboardInterrupt:
        raise Failure("stopped before the first sample was finished") from None
    if json:
        print(dumps(result.to_dict()))
    else:
        result.show()
    if html := options.get("html"):
        print(f"Wrote {html}", file=sys.stderr)
    return result


@_measuring
def duel(
    how: Options,
    a: Annotated[str, Argument(help=_FIRST)],
    b: Annotated[str, Argument(help="The same. With no --model, cdbr and lbr attack the other.")],
    minutes: Annotated[
        float | None, Option(help="Stop after this long. Default, without --samples: 1.")
    ] = None,
    after: _After = 0,
) -> None:
    """Measure player A against player B, in both seats. Ctrl-C prints the figure so far."""
    from agent.api.duel import duel

    _shown(duel, a, b, minutes=minutes, after=after, **how)


@_measuring
def exploit(
    how: Options,
    bot: Annotated[str, Argument(help=f"{_PLAYERS}.")],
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
) -> None:
    """Attack a bot, and say how much it loses and where. Ctrl-C prints what is known so far."""
    from agent.api.exploit import exploit

    attack = {"questions": questions, "attacker": attacker, "generations": generations, **how}
    _shown(exploit, bot, method=method, minutes=minutes, html=html, force=force, **attack)


@_measuring
def compare(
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
    after: _After = 0,
) -> None:
    """Say whether a new version of a player is better than the old, on the same cards."""
    from agent.api.compare import compare

    result = _shown(
        compare, new, old, against=against, attack=attack, minutes=minutes, after=after, **how
    )
    if fail_if_worse and result.verdict == "worse":
        raise Exit(_WORSE)


@_measuring
def league(
    how: Options,
    players: Annotated[
        list[str], Argument(help=f"Each is {_PLAYERS}. The agent's options apply to the first.")
    ],
    minutes: Annotated[
        float | None,
        Option(help="The time for all of it. Default, without --samples: 1 for each pairing."),
    ] = None,
    after: _After = 0,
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
) -> None:
    """Play every player against every other, and rank them. If it is stopped, it goes on."""
    from agent.api.league import league

    files: dict[str, Any] = {"state": state or True, "html": html, "force": force}
    _shown(league, *players, minutes=minutes, after=after, **files, **how)
