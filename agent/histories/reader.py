"""The one reader. It tells a file's format by its content, and replays every hand."""

from collections.abc import Callable, Iterable, Iterator
from os import PathLike, fspath

from agent.histories.entries import Entry, Played, Remark, Unreadable
from agent.histories.fields import fields_of
from agent.histories.formats import imported, objects
from agent.histories.formats.match_log import MatchLog
from agent.histories.text import Text
from hunl.errors import InputError
from hunl.rules import STANDARD, Table
from hunl.state import Hand

Paths = Iterable[str | PathLike[str]]


def _refuse(unreadable: Unreadable) -> None:
    raise InputError(str(unreadable))


def read_hands(
    paths: Paths,
    player: str | None = None,
    on_unreadable: Callable[[Unreadable], object] = _refuse,
    table: Table = STANDARD,
) -> Iterator[Hand]:
    """The finished hands in the files, seen from our seat.

    A hand that cannot be read, or whose seat is unknown, goes to `on_unreadable`, which by
    default raises `InputError`. `player` picks our side in files that name both, and `table`
    holds for files that do not state their own.
    """
    for entry in read_entries(paths, player, table):
        if isinstance(entry, Unreadable):
            on_unreadable(entry)
        elif isinstance(entry, Played):
            if entry.seat_known:
                yield entry.hand
            else:
                reason = "it has no client_pos, and a showdown does not settle the seat"
                on_unreadable(Unreadable(entry.source, entry.line, reason))


def read_entries(
    paths: Paths, player: str | None = None, table: Table = STANDARD
) -> Iterator[Entry]:
    """All that the files hold, in order and in constant memory."""
    for path in paths:
        text = Text(fspath(path))
        yield from _objects(text, table)
        if text.damage:
            yield Unreadable(text.name, text.last_line, text.damage)
        if text.code_page:
            yield Remark(text.name, f"it is not UTF-8, so names were read as {text.code_page}")


def _objects(text: Text, table: Table) -> Iterator[Entry]:
    log = MatchLog(text)
    for found in objects.records(text):
        if not isinstance(found, objects.Record):
            yield found
        elif "counterplay_log" not in found.values:
            yield imported.entry(text.name, found.line, fields_of(found.values), table)
        elif entry := log.entry(*found):
            yield entry
