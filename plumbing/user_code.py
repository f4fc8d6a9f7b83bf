"""A function of the user's that runs in this process: given as itself, or as `FILE.py:NAME`."""

import hashlib
import inspect
import re
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

from hunl.errors import InputError, printable

FILE_AND_NAME = re.compile(r"(?P<file>.+\.py)(:(?P<name>[^:/\\]*))?", re.DOTALL)


class UserCodeError(InputError):
    """One line that names the function and what it did. No fallback may hide it."""


def names_code(spelled: object) -> bool:
    return isinstance(spelled, str) and bool(FILE_AND_NAME.fullmatch(spelled))


def name_of(function: object) -> str:
    inner = function.func if isinstance(function, partial) else function
    return str(getattr(inner, "__name__", type(inner).__name__))


class UserFunction:
    def __init__(self, given: str | Callable[..., Any]) -> None:
        if callable(given):
            self.name = name_of(given)
            self._given: str | Callable[..., Any] = given
            self._function, self._file = given, None
            self.digest = _digest(_makeup(given))
            return
        parts = FILE_AND_NAME.fullmatch(given)
        assert parts
        self._file, name = Path(parts["file"]).expanduser().absolute(), parts["name"]
        self.name, self._given = given, f"{self._file}:{name}"
        if not self._file.is_file():
            raise self.error(f"is missing: there is no file {self._file}")
        # Last, so that the modules beside the file are found but cannot hide ours.
        if str(self._file.parent) not in sys.path:
            sys.path.append(str(self._file.parent))
        with self._running():
            found: Any = runpy.run_path(str(self._file)).get(name)
            found = found() if isinstance(found, type) else found
        if not callable(found):
            lack = f"is no function or class of {self._file.name}"
            raise self.error(lack if name else "needs a :NAME after it")
        self._function, self.digest = found, _digest([self._file.read_bytes(), name])

    def __call__(self, *arguments: Any) -> Any:
        with self._running():
            return self._function(*arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker reads the file itself."""
        return UserFunction, (self._given,), {"name": self.name}

    def error(self, what_it_did: str) -> UserCodeError:
        return UserCodeError(printable(f"{self.name} {what_it_did}", 600))

    @contextmanager
    def _running(self) -> Iterator[None]:
        try:
            with redirect_stdout(sys.stderr):  # which is for a command's JSON alone
                yield
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(self._file)]
            where = f" at line {lines[-1]}" if lines else ""
            raise self.error(f"raised {type(error).__name__}{where}: {error}") from error


def _makeup(function: Callable[..., Any], depth: int = 3) -> list[object]:
    """Its file or notebook cell, its helpers, and the plain values that it holds or reads."""
    if isinstance(function, partial):
        return [*_makeup(function.func), function.args, function.keywords]
    held = dict(getattr(getattr(function, "__self__", function), "__dict__", {}))
    code = function if inspect.isroutine(function) else type(function).__call__
    parts: list[object] = []
    with suppress(TypeError):  # it is not written in Python
        seen = inspect.getclosurevars(code)
        held |= {**seen.globals, **seen.nonlocals}
        try:
            parts += [code.__defaults__, inspect.findsource(code)]
        except OSError:
            parts += [code.__defaults__, code.__code__.co_code, code.__code__.co_consts]
    for _, value in sorted(held.items()):
        if isinstance(value, int | float | str):
            parts.append(value)
        elif depth and inspect.isfunction(value):
            parts.append(_makeup(value, depth - 1))
    return parts


def _digest(parts: list[object]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
