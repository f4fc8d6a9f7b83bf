"""The one reader. It tells a file's format by its content, and replays every hand."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from os import fspath
from os.path import isfile
from typing import Any

from agent.histories.copies import Copies
from agent.histories.entries import BIASING_SHARE, Entry, Played, Remark, Skipped, Unreadable
from agent.histories.fields import Fields
from agent.histories.folders import File, Paths, files_in
from agent.histories.formats import acpc, delimited, imported, objects, phh, sites
from agent.histories.formats.match_log import LogReader
from agent.histories.replay import is_expected_value
from agent.histories.sides import names_the_opponent
from agent.histories.text import Text
from clients.acpc.game import by_position
from hunl.errors import InputError
from hunl.rules import STANDARD, Table
from hunl.state import Hand, State

_EXPORT = re.compile(r"counterplay_csv|^_counterplay *=", re.M)


def _refuse(unreadable: Unreadable) -> None:
    raise InputError(str(unreadable))


def read_hands(paths: Paths, player: str | None = None) -> Iterator[Hand]:
    """The finished hands in the files. One that `hands_of` cannot use raises `InputError`."""
    return hands_of(read_entries(paths, player), _refuse)


def hands_of(
    entries: Iterable[Entry], on_unreadable: Callable[[Unreadable], object]
) -> Iterator[Hand]:
    """Seen from our seat. A hand that cannot be read, or has no seat, goes to `on_unreadable`."""
    for entry in entries:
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
    """All that the files hold, with each hand once.

    `player` picks our side in files that name both, and `table` holds for those that state none.
    """
    names, remarks = files_in(paths)
    if len(names) == 1:
        return chain(_entries(Text(names[0], of_hands=True), player, table), remarks)
    return chain(_without_copies(names, player, table), remarks)


def read_states(
    path: File, table: Table, read_fields: Callable[[dict[str, Any]], Fields]
) -> list[State | Skipped]:
    """The states in a file, each with us to act. One bad state raises `InputError`."""
    text = Text(fspath(path), of_hands=True)
    states: list[State | Skipped] = []
    for found in _records(text):
        if isinstance(found, Unreadable):
            _refuse(found)
        elif isinstance(found, Skipped):
            states.append(found)
        else:
            try:
                states.append(imported.state_to_play(read_fields(found.values), table))
                text.found += 1
            except InputError as error:
                raise text.refusal(found.line, str(error)) from None
    if text.damage:
        raise text.refusal(text.last_line, text.damage)
    return states


def _without_copies(names: list[str], player: str | None, table: Table) -> Iterator[Entry]:
    """Exports come last, so that a hand is taken from its log, which holds more of it."""
    copies, exports = Copies(), []
    for name in names:
        text = Text(name, of_hands=True)
        if _EXPORT.search(text.head) and isfile(name):  # a pipe cannot be opened again
            exports.append(name)
            text.close()
        else:
            yield from copies.left_out(name, _entries(text, player, table), is_export=False)
    for name in exports:
        text = Text(name, of_hands=True)
        yield from copies.left_out(name, _entries(text, player, table), is_export=True)


def _entries(text: Text, player: str | None, table: Table) -> Iterator[Entry]:
    for count, entry in enumerate(_by_format(text, player, table)):
        text.check_yield(count)  # one line may hold any number of them
        if isinstance(entry, Played) and entry.at_expected_value:
            # An all-in that was paid neither by its cards nor at its value counts, but is marked.
            is_worth_it = is_expected_value(entry.hand, entry.rake)
            entry = entry._replace(at_expected_value=is_worth_it, disputed=not is_worth_it)
        text.found += entry.other_game if type(entry) is Unreadable else type(entry) is not Skipped
        yield entry
    if text.damage:
        yield Unreadable(text.name, text.last_line, text.damage)


def _by_format(text: Text, player: str | None, table: Table) -> Iterator[Entry]:
    if acpc.recognises(text.head):
        return _if_table_fits(text, acpc.entries(text, player, table), table)
    if phh.recognises(text.head):
        return phh.entries(text, player)
    if site := sites.recognise(text.head):
        return sites.entries(text, site, player, by_position(table))
    if imported.DECISIONS.match(text.head):
        return iter([Remark(text.name, "skipped, as it holds single decisions and no hands")])
    if not delimited.recognises(text.head):
        sites.check_not_another_site(text)
    return _if_table_fits(text, _recorded(text, player, by_position(table)), table)


def _if_table_fits(text: Text, entries: Iterable[Entry], table: Table) -> Iterator[Entry]:
    """Refuses a file that was played at another table: the hands that fail are its big pots."""
    misfits: Counter[Table] = Counter()
    lines: dict[Table, int] = {}
    hands = deepest = 0
    for entry in entries:
        if isinstance(entry, Played):
            hands, deepest = hands + 1, max(deepest, *entry.hand.state.betting.spent)
        elif isinstance(entry, Unreadable) and entry.fits:
            misfits[entry.fits] += 1
            lines.setdefault(entry.fits, entry.line)
            entry = entry._replace(reason=f"{entry.reason}; it fits {_options(entry.fits, table)}")
        yield entry
    if not misfits:
        return
    other = max(misfits, key=lambda each: (misfits[each], each.stacks))
    # One such hand may be damaged. It is believed if no other says that the stacks were as given.
    undenied = other.stacks != table.stacks and deepest <= min(
        other.stacks[0], max(table.stacks) - 1
    )
    if undenied or misfits.total() > max(2, BIASING_SHARE * hands):
        raise text.refusal(
            lines[other],
            f"this hand was not played with stacks of {table.effective_stack:,} and blinds of "
            f"{table.small_blind}/{table.big_blind}, and the file states none: "
            f"give {_options(other, table)}, or the --game that it was played in",
        )


def _options(other: Table, given: Table) -> str:
    if other.stacks != given.stacks:
        return f"--stack {other.effective_stack}"
    return f"--big-blind {other.big_blind} and its --stack"


def _records(text: Text) -> Iterator[objects.Found]:
    return (delimited if delimited.recognises(text.head) else objects).records(text)


def _recorded(text: Text, player: str | None, table: Table) -> Iterator[Entry]:
    log = LogReader(text)
    for found in _records(text):
        if not isinstance(found, objects.Record):
            yield found
        elif "counterplay_log" in found.values:
            entry = log.entry(*found)
            if player and isinstance(entry, Played) and names_the_opponent(player, entry.matchup):
                raise text.refusal(
                    found.line,
                    "--player names the opponent, but a match log is read from its own side: "
                    "export it with report --csv, and give that file",
                )
            if entry:
                yield entry
        else:
            yield imported.entry(text, found.line, found.values, player, table)
    yield from log.repeats()
