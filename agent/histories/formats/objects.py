"""Objects in JSON, or printed by Python: one to a line, or in an array of any size and layout."""

import ast
import re
import warnings
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple

from pydantic_core import from_json

from agent.histories.entries import Skipped, Unreadable
from agent.histories.text import MAX_LINE, Text
from hunl.errors import InputError

MAX_NESTING = 64

_STRING = r""""(?:[^"\\\n]++|\\.)*+"?|'(?:[^'\\\n]++|\\.)*+'?"""
_TO_BRACKET = re.compile(rf"""(?:[^"'\[\]{{}}]++|{_STRING})*+([\[\]{{}}]|\Z)""")
_LIST_OF_HANDS = re.compile(r"""["'](?:hands|results|records|states)["']\s*:\s*\[\s*\{""", re.I)
_OPENS_ARRAY = re.compile(r"\[\s*(?:[{\[\]]|\Z)|\{\s*\n")
_OBJECT = re.compile(r"""\{\s*["']""")
_FIRST_BRACKET = re.compile(r"^[ \t]*(?=\{|\[\s*(?:[{\[\]]|\Z))", re.M)
_STRAY = re.compile(r"[^\s,\[\]{}]")


class Record(NamedTuple):
    line: int
    values: dict[str, Any]


Found = Record | Skipped | Unreadable


def records(text: Text) -> Iterator[Found]:
    first = _FIRST_BRACKET.search(text.head)
    if first:
        rest = text.head[first.end() :]
        line = rest.partition("\n")[0]
        one_to_a_line = line.rstrip(" \t,").endswith("}") or re.search(r"\}\s*\n\s*\{\S", rest)
        if _OPENS_ARRAY.match(rest) or _LIST_OF_HANDS.search(line) or not one_to_a_line:
            return _by_brackets(text)
    return _by_lines(text)


def check_nesting(text: Text, line: int, source: str) -> None:
    if source.count("[") + source.count("{") > MAX_NESTING:
        steps = (1 if bracket in "[{" else -1 for bracket in _TO_BRACKET.findall(source) if bracket)
        if any(depth > MAX_NESTING for depth in accumulate(steps)):
            raise text.refusal(line, f"nested deeper than the limit of {MAX_NESTING} levels")


def parse_value(source: str) -> Any:
    """A JSON or Python literal. Nothing is ever run."""
    # Python's parser is ten times slower than JSON's, and mostly only the quotes differ.
    plain = '"' not in source and "\\" not in source
    try:
        return from_json(source.replace("'", '"') if plain else source)
    except ValueError as error:
        fault = re.sub(r"at line 1 column", "at column", str(error))
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(source)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        if fault.startswith("EOF"):
            raise InputError("it is cut short, or still being written") from None
        raise InputError(f"not valid JSON: {fault}") from None


def _record(text: Text, line: int, source: str) -> Record | Unreadable:
    try:
        values = parse_value(source)
    except InputError as error:
        return Unreadable(text.name, line, str(error))
    if not isinstance(values, dict):
        return Unreadable(text.name, line, "not one JSON object")
    return Record(line, values)


def _by_lines(text: Text) -> Iterator[Found]:
    started = False
    for number, line in text.lines():
        line = line.strip().rstrip(",")
        if not line:
            continue
        check_nesting(text, number, line)
        if line[0] != "{":
            if line.startswith(("#", "//")) or not (started or "{" in line or "}" in line):
                yield Skipped(text.name, number)
                continue
            # A logger may have put its time and level in front, but no part of an object.
            opening = _OBJECT.search(line)
            if opening and not re.search(r"""["'}]""", line[: opening.start()]):
                line = line[opening.start() :]
        started = True
        yield _record(text, number, line)


def _by_brackets(text: Text) -> Iterator[Found]:
    """Cut out each outermost object, or each one in a wrapper's list of hands."""
    buffer, line = "", 1  # `line` is that of `buffer[done]`
    done = scanned = depth = 0
    opened: int | None = None  # the depth outside the object that starts at `done`
    wrapper: int | None = None  # the depth inside an object that only wraps the list
    started = False
    for chunk in text.chunks():
        buffer, scanned, done = buffer[done:] + chunk, scanned - done, 0
        while bracket := (match := _TO_BRACKET.match(buffer, scanned))[1]:  # type: ignore[index]
            scanned = match.end()  # type: ignore[union-attr]
            if opened is None:
                stray = _STRAY.search(buffer, done, scanned)
                if stray and depth != wrapper:
                    where = line + buffer.count("\n", done, stray.start())
                    reason = "not a JSON object"
                    yield (
                        Unreadable(text.name, where, reason)
                        if started
                        else Skipped(text.name, where)
                    )
                line += buffer.count("\n", done, scanned)
                done, started = scanned, True
                if bracket == "{":
                    opened, done = depth, scanned - 1
            depth += 1 if bracket in "[{" else -1
            if depth > MAX_NESTING:
                raise text.refusal(line, f"nested deeper than the limit of {MAX_NESTING} levels")
            if opened is None:
                wrapper = wrapper if wrapper and depth >= wrapper else None
            elif depth == opened:
                yield _record(text, line, buffer[done:scanned])
                line += buffer.count("\n", done, scanned)
                opened, done = None, scanned
            elif depth == 2 and opened == 0 and _opens_hands(buffer, scanned):
                line += buffer.count("\n", done, scanned)
                opened, wrapper, done = None, 1, scanned
        if len(buffer) - done > MAX_LINE:
            raise text.too_long(line)
    if depth > 0 or buffer[done:].strip():
        reason = "it is cut short here, or a bracket is missing" if depth > 0 else "not JSON"
        yield Unreadable(text.name, line + _leading_lines(buffer[done:]), reason)


def _opens_hands(buffer: str, end: int) -> bool:
    match = _LIST_OF_HANDS.search(buffer, max(end - 40, 0), end + 200)
    return match is not None and match.start() < end < match.end()


def _leading_lines(source: str) -> int:
    return source[: len(source) - len(source.lstrip(", \t\n"))].count("\n")
