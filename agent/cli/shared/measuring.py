"""What `duel`, `exploit`, `compare` and `league` share: their options, and how they print."""

import sys
from collections.abc import Callable
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

from agent.cli.shared.options import Command, Scheduler, Workers, option_group, player_options
from agent.cli.shared.tables import table_options
from hunl.errors import Failure

if TYPE_CHECKING:
    from agent.api.result import Result

_Shown = TypeVar("_Shown", bound="Result")

PLAYERS = "FILE.py:NAME, http://HOST:PORT/PATH, acpc:COMMAND, a strategy such as nash, or a model"
After = Annotated[
    int, Option(metavar="HANDS", help="A player that adapts first plays this many dealt hands.")
]


def _how(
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
) -> dict[str, Any]:
    return dict(locals())


def measuring_options(command: Command) -> Command:
    """The command gets `how`, `table` and `options`."""
    return player_options(table_options(option_group("how", _how)(command)))


def shown(
    function: Callable[..., _Shown],
    *players: str,
    json: bool,
    html: Path | None = None,
    **options: Any,
) -> _Shown:
    try:
        result = function(*players, progress=True, **options, **({"html": html} if html else {}))
    except KeyboardInterrupt:
        raise Failure("stopped before the first sample was finished") from None
    if json:
        print(dumps(result.to_dict()))
    else:
        result.show()
    if html:
        print(f"Wrote {html}", file=sys.stderr)
    return result
