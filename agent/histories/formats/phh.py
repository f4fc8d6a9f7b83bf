"""Poker Hand History files: one hand in TOML, or many under headers such as `[1]`.

Heads-up, `p1` is the big blind, so `pN` is our position N − 1.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import rtoml

from agent.histories import fields as read
from agent.histories.entries import Entry, Matchup, Played, Skipped, Unreadable
from agent.histories.formats.imported import describe
from agent.histories.formats.objects import check_nesting
from agent.histories.replay import replay
from agent.histories.sides import our_position
from agent.histories.text import MAX_LINE, Refused, Text
from hunl.cards import Cards, parse_cards
from hunl.errors import InputError
from hunl.rules import Betting, Table
from hunl.state import State

EXPORT_VERSION = 1

_SIGNS = re.compile(r"^[ \t]*(?:variant|starting_stacks)[ \t]*=", re.I | re.M)
_HEADER = re.compile(r"""\[["']?[\w.\-]+["']?\]\s*(?:#.*)?""")
_SEATS = {"p1": 0, "p2": 1}
# Half of all actions, and worth a short cut.
_PLAIN_MOVES = {f"{who} {kind}": (who, kind, "") for who in _SEATS for kind in ("cc", "f")}

_Move = tuple[str, str, str]  # who, `f`, `cc` or `cbr`, and the amount


def recognises(head: str) -> bool:
    return bool(_SIGNS.search(head))


def entries(text: Text, player: str | None) -> Iterator[Entry]:
    for section in _sections(text):
        if isinstance(section, Skipped):
            yield section
            continue
        number, headed, source = section
        check_nesting(text, number, source)
        try:
            values = {key.lower(): value for key, value in rtoml.loads(source).items()}
            yield _played(text.name, number, values, player, headed)
        except Refused as error:
            raise text.refusal(number, str(error)) from None
        except InputError as error:
            yield Unreadable(text.name, number, str(error))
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


@dataclass
class _Actions:
    dealt: list[Cards] = field(default_factory=lambda: [(), ()])
    shown: list[Cards] = field(default_factory=lambda: [(), ()])
    board: Cards = ()
    mucked: int | None = None
    moves: list[_Move] = field(default_factory=list)


def _played(
    source: str, line: int, values: dict[str, Any], player: str | None, headed: bool
) -> Played:
    if _number(values.get("_counterplay", 0)) > EXPORT_VERSION:
        raise Refused("it was exported by a newer Counterplay: upgrade to read it")
    if str(values.get("variant")).upper() != "NT":
        raise InputError("only no-limit hold'em (variant 'NT') is read")
    if "antes" in values and any(_pair(values, "antes")):
        raise InputError("antes are not supported")
    amounts = (*_pair(values, "starting_stacks"), *_pair(values, "blinds_or_straddles"))
    actions = _actions(values.get("actions"))
    table, scale = _table(_bets_cents(tuple(actions.moves)), *map(_number, amounts))
    names = [str(name) for name in _pair(values, "players")] if "players" in values else [*_SEATS]
    seen = [seat for seat in (0, 1) if actions.dealt[seat]]
    hint = _SEATS.get(str(values.get("_hero")).lower(), seen[0] if len(seen) == 1 else None)
    seat = our_position(names, player, hint)
    holes = [actions.dealt[each] or actions.shown[each] for each in (0, 1)]
    state = State(_betting(tuple(actions.moves), table, scale), seat, holes[seat], actions.board)
    logged = []
    if "finishing_stacks" in values:
        logged = [_number(_pair(values, "finishing_stacks")[seat]) * scale - table.stacks[seat]]
    elif "_results" in values:
        logged = [_number(_pair(values, "_results")[seat]) * scale]
    elif actions.mucked is not None:
        logged = [state.betting.payoff(seat, -1 if actions.mucked == seat else 1)]
    disputed = values.get("_disputed") is True
    hand, by_equity = replay(state, holes[1 - seat], [round(net, 6) for net in logged], disputed)
    matchup = Matchup(names[seat], names[1 - seat], describe(values.get("_settings")))
    seat_known = not values.get("_seat_unknown")
    return Played(
        source, line, hand, matchup, seat_known, by_equity, disputed=disputed, loose=not headed
    )


@lru_cache(maxsize=4096)
def _bets_cents(moves: tuple[_Move, ...]) -> bool:
    return any(read.readings(kind, amount)[0] % 1 for _, kind, amount in moves if kind == "cbr")


@lru_cache(maxsize=64)
def _table(in_cents: bool, *amounts: float) -> tuple[Table, int]:
    """From two stacks and two blinds; and 100 if money has to be counted in cents, else 1."""
    scale = 100 if in_cents or any(amount % 1 for amount in amounts) else 1
    first, second, *blinds = (round(amount * scale) for amount in amounts)
    return Table((first, second), min(blinds), max(blinds)), scale


def _pair(values: dict[str, Any], key: str) -> list[Any]:
    pair = values.get(key)
    if not isinstance(pair, list) or len(pair) != 2:
        raise InputError(f"{key} must list two players: only heads-up hands are read")
    return pair


def _number(value: object) -> float:
    if not isinstance(value, (int, float)) or not abs(value) < 1e12:
        raise InputError(f"{str(value)[:20]!r} is not a number of chips")
    return value


def _actions(listed: object) -> _Actions:
    if not isinstance(listed, list):
        raise InputError("it has no list of actions")
    found = _Actions()
    for action in map(str, listed):
        if action in _PLAIN_MOVES:
            found.moves.append(_PLAIN_MOVES[action])
            continue
        match action.partition("#")[0].lower().split():
            case "d", "db", cards:
                found.board += _known(cards)
            case "d", "dh", "p1" | "p2" as who, cards:
                found.dealt[_SEATS[who]] = _known(cards)
            case "p1" | "p2" as who, "f" | "cc" | "cbr" as kind, *amount:
                found.moves.append((who, kind, "".join(amount)))
            case "p1" | "p2" as who, "sm", cards:
                found.shown[_SEATS[who]] = _known(cards)
            case "p1" | "p2" as who, "sm":
                found.mucked = _SEATS[who] if found.mucked is None else found.mucked
            case [_, *_]:
                raise InputError(f"{action[:30]!r} is not an action of heads-up hold'em")
    return found


@lru_cache(maxsize=4096)
def _known(cards: str) -> Cards:
    return () if "?" in cards else parse_cards(cards)


@lru_cache(maxsize=4096)
def _betting(moves: tuple[_Move, ...], table: Table, scale: int) -> Betting:
    betting = Betting.start(table)
    for who, kind, amount in moves:
        if kind == "cbr":
            move = f"b{round(read.readings(kind, amount)[0] * scale)}"
        else:
            move = "f" if kind == "f" else betting.check_or_call
        try:
            if not betting.over and _SEATS[who] != betting.actor:
                raise InputError("it is the other player's turn")
            betting = betting.play(move)
        except InputError as error:
            where = f"after {betting.action[-60:]!r}"
            raise InputError(f"{who} {kind} is illegal {where}: {error}") from None
    return betting
