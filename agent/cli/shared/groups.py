"""Options that come as a group, and reach a command as one value."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

Command = Callable[..., None]


def option_group(
    name: str, build: Callable[..., object], *borrowed: str
) -> Callable[[Command], Command]:
    """A decorator that replaces a command's parameter `name` with the options of `build`.

    A keyword-only parameter of `build` is no option. If `borrowed`, it takes the command's own.
    """
    parameters = inspect.signature(build).parameters.values()
    grouped = [each for each in parameters if each.kind != each.KEYWORD_ONLY]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            chosen = {each.name: given.pop(each.name) for each in grouped}
            command(**given, **{name: build(**chosen, **{key: given[key] for key in borrowed})})

        own = [each for each in inspect.signature(command).parameters.values() if each.name != name]
        every = [each.replace(kind=each.KEYWORD_ONLY) for each in own + grouped]
        run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in every}
        return run

    return decorate
