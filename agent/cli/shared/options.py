"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from agent.player.options import Weights as Weights
from agent.player.options import given_options

Command = Callable[..., Any]
Json = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]
Force = Annotated[bool, Option("--force", help="Let an output replace any file.")]
Memory = Annotated[
    float | None, Option(metavar="GB", help="Refuse spots that need more. Default: what is free.")
]
Workers = Annotated[
    int | None, Option(help="Processes on this machine. Default: one a core.", show_default=False)
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]


def option_group(name: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """A decorator that replaces a command's parameter `name` with the options of `build`."""
    grouped = list(inspect.signature(build).parameters.values())

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> Any:
            chosen = {each.name: given.pop(each.name) for each in grouped}
            return command(**given, **{name: build(**chosen)})

        own = [each for each in inspect.signature(command).parameters.values() if each.name != name]
        every = [each.replace(kind=each.KEYWORD_ONLY) for each in own + grouped]
        run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in every}
        return run

    return decorate


player_options = option_group("options", given_options)
