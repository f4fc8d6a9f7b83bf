"""Saying where in a spot's input an error lies."""

from collections.abc import Iterator
from contextlib import contextmanager

from hunl.errors import InputError


@contextmanager
def naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
