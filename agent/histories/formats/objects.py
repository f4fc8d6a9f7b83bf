"""Objects in JSON, or printed by Python: one to a line, or in an array of any size and layout."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from typing import Any, NamedTuple

from pydantic_core import from_json

from agent.histories.entries import Skipped, Unreadable
from agent.histories.text import MAX_LINE, Text
from hunl.errors import InputError

MAX_NESTING = 64

_STRING = r""""(?:[^"\\\n]++|\\.)*+"?|'(?:[^'\\\n]++|\\.)*+'?"""
_TO_BRACKET = re.compile(rf"""(?:[^"'\[\]{{}}]++|{_STRING})*+([\[\]{{}}]|\Z)""")
_LIST_OF_HANDS = re.compile(r"""["'](?:hands|results|records)["']\s*:\s*\[\s*\{""", re.I)
_TWO_LINES = re.compile(r"^\{.*\}[ \t]*\n\s*\{", re.M)
_COMMA_AT_END = re.compile(rf"({_STRING})|,\s*+(?=[\]}}])")
_OBJECT = re.compile(r"""\{\s*["']""")
_FIRST_BRACKET = re.compile(r"^[ \t]*(?=\{|\[\s*(?:[{\[\]]|\Z))", re.M)
_STRAY = re.compile(r"[^\s,\[\]{}]")
_COMMENTS = ("#", "//")


class Record(NamedTuple):
    line: int
    values: dict[str, Any]


Found = Record | Skipped | Unreadable


def records(text: Text) -> Iterator[Found]:
    first = _FIRST_BRACKET.search(text.head)
    if first is None:
        return _by_lines(text)
    rest = text.head[first.end() :]
    line = rest.partition("\n")[0].rstrip(" \t,")
    whole_lines = (line[0], line[-1]) == ("{", "}") or _TWO_LINES.search(rest)
    if whole_lines and not _LIST_OF_HANDS.search(line):
        return _by_lines(text)
    return _by_brackets(text, first.end())


def check_nesting(text: Text, line: int, source: str) -> None:
    if source.count("[") + source.count("{") > MAX_NESTING:
        steps = (1 if bracket in "[{" else -1 for bracket in _TO_BRACKET.findall(source) if bracket)
        if any(depth > MAX_NESTING for depth in accumulate(steps)):
            raise _too_deep(text, line)


def parse_value(source: str) -> Any:
    """A JSON or Python literal. Nothing is ever run."""
    try:
        return from_json(source if '"' in source or "\\" in source else _as_json(source))
    except ValueError as error:
        fault = re.sub(r"at line 1 column", "at column", str(error))
    with suppress(ValueError):
        return from_json(_COMMA_AT_END.sub(r"\1", source))
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(source)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        if fault.startswith("EOF"):
            raise InputError("it is cut short, or still being written") from None
        raise InputError(f"not valid JSON: {fault}") from None


def _as_json(python: str) -> str:
    """For text whose only quotes are single. Python's own parser is ten times slower."""
    parts = python.split("'")
    outside = "'".join(parts[::2])  # of the strings
    for word, spelling in (("None", "null"), ("True", "true"), ("False", "false")):
        outside = outside.replace(word, spelling)
    parts[::2] = outside.split("'")
    return '"'.join(parts)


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
            if line.startswith(_COMMENTS) or not (started or "{" in line or "}" in line):
                yield Skipped(text.name, number)
                continue
            # A logger may have put its time and level in front, but no part of an object.
            opening = _OBJECT.search(line)
            if opening and not re.search(r"""["'}]""", line[: opening.start()]):
                line = line[opening.start() :]
        started = True
        yield _record(text, number, line)


def _by_brackets(text: Text, start: int) -> Iterator[Found]:
    """Cut out each outermost object from `start` on, or each one in a wrapper's list of hands."""
    titles = text.head[:start].split("\n")
    yield from (Skipped(text.name, n) for n, title in enumerate(titles, 1) if title.strip())
    buffer, line = "", len(titles)  # `line` is that of `buffer[done]`
    done = scanned = depth = 0
    opened: int | None = None  # the depth outside the object that starts at `done`
    wrapped = False  # inside an object that only wraps the list
    for chunk in text.chunks():
        buffer, scanned, done, start = buffer[done:] + chunk[start:], scanned - done, 0, 0
        while (match := _TO_BRACKET.match(buffer, scanned)) and (bracket := match[1]):
            scanned, before = match.end(), done
            if opened is None:
                if not (wrapped and depth == 1):
                    yield from _strays(text, line, buffer[done:scanned])
                opened, done = (depth, scanned - 1) if bracket == "{" else (None, scanned)
            depth = depth + 1 if bracket in "[{" else max(depth - 1, 0)
            wrapped = wrapped and depth > 0
            if depth > MAX_NESTING:
                raise _too_deep(text, line)
            if depth == opened:
                if scanned - done > MAX_LINE:
                    raise text.too_long(line)
                yield _record(text, line, buffer[done:scanned])
                opened, done = None, scanned
            elif (opened, depth) == (0, 2) and _opens_hands(buffer, scanned):
                opened, done, wrapped = None, scanned, True
            line += buffer.count("\n", before, done)
        if len(buffer) - done > MAX_LINE:
            raise text.too_long(line)
    if opened is None:
        yield from _strays(text, line, buffer[done:])
    if depth:
        reason = (
            "nothing could be read from here on: a bracket is missing, or the file is cut short"
        )
        yield Unreadable(text.name, line, reason)


def _strays(text: Text, line: int, between: str) -> Iterator[Found]:
    if _STRAY.search(between):
        for number, words in enumerate(between.split("\n"), line):
            if words.strip().startswith(_COMMENTS):
                yield Skipped(text.name, number)
            elif _STRAY.search(words):
                yield Unreadable(text.name, number, "not a JSON object")


def _too_deep(text: Text, line: int) -> InputError:
    return text.refusal(line, f"nested deeper than the limit of {MAX_NESTING} levels")


def _opens_hands(buffer: str, end: int) -> bool:
    match = _LIST_OF_HANDS.search(buffer, max(end - 40, 0), end + 200)
    return match is not None and match.start() < end < match.end()
