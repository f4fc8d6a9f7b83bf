"""The one reader. It tells a file's format by its content, and replays every hand."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from os import PathLike, fspath
from os.path import realpath
from pathlib import Path

from agent.histories.entries import Entry, Played, Remark, Skipped, Unreadable
from agent.histories.fields import fields_of
from agent.histories.formats import acpc, delimited, imported, objects, phh
from agent.histories.formats.match_log import MatchLog
from agent.histories.text import Text
from hunl.errors import InputError
from hunl.rules import STANDARD, Table
from hunl.state import Hand, State

Paths = Iterable[str | PathLike[str]]

# Of the files that are taken from a folder. A file that is named may have any.
SUFFIXES = (".jsonl", ".json", ".csv", ".tsv", ".log", ".txt", ".phh", ".phhs", ".gz")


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
    for name in files_in(paths):
        text = Text(name)
        if acpc.recognises(text.head):
            yield from acpc.entries(text, player, table)
        elif phh.recognises(text.head):
            yield from phh.entries(text, player)
        else:
            yield from _recorded(text, player, table)
        if text.damage:
            yield Unreadable(text.name, text.last_line, text.damage)
        if text.code_page:
            yield Remark(text.name, f"it is not UTF-8, so names were read as {text.code_page}")


def read_states(path: str | PathLike[str], table: Table = STANDARD) -> list[State | Skipped]:
    """The states in a file, each with us to act. One bad state raises `InputError`."""
    text = Text(fspath(path))
    states: list[State | Skipped] = []
    for found in _records(text):
        if isinstance(found, Unreadable):
            _refuse(found)
        elif isinstance(found, Skipped):
            states.append(found)
        else:
            try:
                states.append(imported.state_to_play(fields_of(found.values), table))
            except InputError as error:
                raise text.refusal(found.line, str(error)) from None
    if text.damage:
        raise text.refusal(text.last_line, text.damage)
    return states


def files_in(paths: Paths) -> Iterator[str]:
    """The paths, with each folder replaced by its files. A file reached twice comes once."""
    seen = set()
    for name in chain.from_iterable(map(_files_of, paths)):
        if (real := realpath(name)) not in seen:
            seen.add(real)
            yield name


def _files_of(path: str | PathLike[str]) -> list[str]:
    if not Path(path).is_dir():
        return [fspath(path)]
    files = sorted(Path(path).rglob("*"))
    return [str(file) for file in files if file.is_file() and file.suffix.lower() in SUFFIXES]


def _records(text: Text) -> Iterator[objects.Found]:
    return (delimited if delimited.recognises(text.head) else objects).records(text)


def _recorded(text: Text, player: str | None, table: Table) -> Iterator[Entry]:
    log = MatchLog(text)
    for found in _records(text):
        if not isinstance(found, objects.Record):
            yield found
        elif "counterplay_log" in found.values:
            yield log.entry(*found)
        else:
            yield imported.entry(text, found.line, found.values, player, table)
    yield from log.remarks()
