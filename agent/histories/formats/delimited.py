"""CSV, with commas, semicolons, tabs or bars, and anything above the header."""

import csv
from collections import deque
from collections.abc import Iterator

from agent.histories.entries import Skipped, Unreadable
from agent.histories.fields import field_names, perhaps_cards
from agent.histories.formats.objects import Found, Record
from agent.histories.text import Text

_HEADER_WITHIN = 100  # lines


def recognises(head: str) -> bool:
    return _find_header(head) is not None


def records(text: Text) -> Iterator[Found]:
    found = _find_header(text.head)
    assert found is not None
    header_line, delimiter, header = found
    _check_header(text, header_line, header)
    lines = text.lines()
    for number, line in lines:
        if number == header_line:
            break
        if line.strip(delimiter + ' "'):
            yield Skipped(text.name, number)
    for number, cells in _rows(lines, delimiter):
        if cells is None:
            yield Unreadable(text.name, number, "a quote is out of place, or a cell is too long")
        elif not any(map(str.strip, cells)):
            continue
        elif cells == header:  # of a second file, joined on
            yield Skipped(text.name, number)
        elif len(cells) > len(header) and _is_shifted(cells, header):
            reason = (
                f"it has {len(cells)} cells and the header {len(header)}: "
                f"quote any cell that holds {delimiter!r}, such as one with a decimal comma"
            )
            yield Unreadable(text.name, number, reason)
        else:
            yield Record(number, dict(zip(header, cells, strict=False)))


def _is_shifted(cells: list[str], header: list[str]) -> bool:
    """Empty cells past the header's end are harmless, if the betting is still in its column."""
    action = cells[header.index(field_names(tuple(header))["action"])]
    return any(map(str.strip, cells[len(header) :])) or not action.strip()[:1].isalpha()


def _find_header(head: str) -> tuple[int, str, list[str]] | None:
    for number, line in enumerate(head.split("\n", _HEADER_WITHIN)[:_HEADER_WITHIN], 1):
        if "{" in line:
            continue
        for delimiter in ",;\t|":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            names = field_names(tuple(cells))
            if len(names) + bool(perhaps_cards(tuple(cells))) > 1 and (
                "action" in names or "winnings" in names
            ):
                return number, delimiter, cells
    return None


def _check_header(text: Text, number: int, header: list[str]) -> None:
    names = field_names(tuple(header))
    for name in ("action", "hole_cards"):
        if name not in names and name not in dict(perhaps_cards(tuple(header))):
            raise text.refusal(
                number, f"the header has no {name} column, so no hand can be replayed"
            )
    for key in names.values():
        if header.count(key) > 1:
            raise text.refusal(number, f"the header has two columns named {key!r}")


def _rows(
    lines: Iterator[tuple[int, str]], delimiter: str
) -> Iterator[tuple[int, list[str] | None]]:
    """A stray quote costs its own row only: the lines that it swallowed are read again."""
    again: deque[tuple[int, str]] = deque()
    taken: list[tuple[int, str]] = []

    def feed() -> Iterator[str]:
        while numbered := again.popleft() if again else next(lines, None):
            taken.append(numbered)
            yield numbered[1].rstrip(" ") + "\n"

    while True:
        try:
            for cells in csv.reader(
                feed(), delimiter=delimiter, skipinitialspace=True, strict=True
            ):
                yield taken[0][0], cells
                taken.clear()
            return
        except csv.Error:
            yield taken[0][0], None
            again.extendleft(reversed(taken[1:]))
            taken.clear()
