"""Poker Hand History files: one hand in TOML, or many under headers such as `[1]`."""

import re
from collections.abc import Iterator

import rtoml

from agent.histories.entries import Entry, Played, Skipped, Unreadable
from agent.histories.formats import phh_hand
from agent.histories.formats.objects import check_nesting
from agent.histories.text import MAX_LINE, Refused, Text
from hunl.errors import InputError

EXPORT_VERSION = 1

_SIGNS = re.compile(r"^[ \t]*(?:variant|starting_stacks)[ \t]*=", re.I | re.M)
# Any key, but no list: a comma may stand only between quotes.
_HEADER = re.compile(r"""\[\[?(?:"(?:[^"\\]|\\.)*"|'[^']*'|[^"',\[\]])+\]\]?\s*(?:#.*)?""")
_CENTS = re.compile(
    r"(?:cbr |(?:starting_stacks|straddles) *= *\[(?:[\w.]+, *)?)[0-9]+\.0*[1-9]", re.I
)


def recognises(head: str) -> bool:
    return bool(_SIGNS.search(head))


def entries(text: Text, player: str | None) -> Iterator[Entry]:
    # So that a hand in whole dollars is counted like its neighbours.
    in_cents = bool(_CENTS.search(text.head))
    for section in _sections(text):
        if isinstance(section, Skipped):
            yield section
            continue
        number, headed, source = section
        check_nesting(text, number, source)
        try:
            values = {key.lower(): value for key, value in rtoml.loads(source).items()}
            version = values.get("_counterplay")
            if isinstance(version, (int, float)) and version > EXPORT_VERSION:
                raise Refused("it was exported by a newer Counterplay: upgrade to read it")
            played = phh_hand.played(text.name, number, values, player, in_cents)
            yield played._replace(loose=not headed) if isinstance(played, Played) else played
        except Refused as error:
            raise text.refusal(number, str(error)) from None
        except InputError as error:
            yield Unreadable.of(text.name, number, error)
        except ValueError as error:
            cause = str(error).strip().splitlines()[-1]
            yield Unreadable(text.name, number, f"the hand that starts here is not TOML: {cause}")


def _sections(text: Text) -> Iterator[tuple[int, bool, str] | Skipped]:
    """Each hand's first line, whether that is a header, and the rest of its text."""
    start, headed, size = 0, False, 0
    body: list[str] = []
    for number, line in text.lines():
        line = line.strip()
        if not line or line[0] == "#":
            continue
        if line[0] == "[" and _HEADER.fullmatch(line):
            if start:
                yield start, headed, "\n".join(body)
            start, headed, size, body = number, True, 0, []
        elif start or "=" in line:
            start, size = start or number, size + len(line)
            if size > MAX_LINE:
                raise text.too_long(start)
            body.append(line)
        else:
            yield Skipped(text.name, number)
    if start:
        yield start, headed, "\n".join(body)
