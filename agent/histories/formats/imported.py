"""A hand or a state in a record: a JSON object or a row of a table."""

import re
from typing import Any

from agent.histories import fields as read
from agent.histories.entries import Matchup, Played, Skipped, Unreadable
from agent.histories.fields import Fields
from agent.histories.replay import infer_seat, replay
from agent.histories.sides import seen_by
from agent.histories.text import Text
from hunl.errors import InputError
from hunl.rules import Betting, Table
from hunl.state import State

CSV_VERSION = 1

_NEEDED = ["action", "hole_cards", "winnings"]
_LEADING = {"strategy": 0, "p": 1, "model": 2}
_TOTALS = re.compile(r"(totals?|sum|summary|stats|mean|average)\b", re.I)


def entry(
    text: Text, line: int, record: dict[str, Any], player: str | None, table: Table
) -> Played | Skipped | Unreadable:
    source, fields = text.name, read.fields_of(record)
    version = str(fields.get("counterplay_csv", "")).strip()
    if version.isdecimal() and float(version) > CSV_VERSION:
        raise text.refusal(line, "it was exported by a newer Counterplay: upgrade to read it")
    missing = [name for name in _NEEDED if read.is_missing(fields.get(name))]
    if missing == _NEEDED or ("hole_cards" in missing and _is_total(record)):
        return Skipped(source, line)
    if missing:
        return Unreadable(source, line, f"it has no {' and no '.join(missing)}")
    try:
        played = _played(source, line, fields, read.table(fields, table))
        return played if player is None else seen_by(played, player)
    except ValueError as error:
        return Unreadable(source, line, str(error))


def state_to_play(fields: Fields, table: Table) -> State:
    """A state with us to act. Without a seat, we are whoever is to act."""
    for name in ("action", "hole_cards"):
        if fields.get(name) is None:
            raise InputError(f"the state has no {name}")
    betting = read.betting(fields["action"], read.table(fields, table))
    if betting.over:
        raise InputError("it is not our turn: the hand is over")
    seat = read.seat(fields.get("client_pos"))
    state = _state(fields, betting, betting.actor if seat is None else seat)
    state.check_our_turn()
    return state


def describe(settings: object) -> str:
    """Settings as one line. The seed is left out, as it changes only the luck."""
    if not isinstance(settings, dict):
        return _name(settings)
    names = sorted(settings, key=lambda name: (_LEADING.get(name, len(_LEADING)), str(name)))
    return " ".join(
        f"{name}={_compact(settings[name])}"
        for name in names
        if name != "seed" and settings[name] is not None
    )


def _is_total(record: dict[str, Any]) -> bool:
    return any(_TOTALS.match(_name(value)) for value in record.values())


def _name(value: object) -> str:
    return value.strip() if isinstance(value, str) else ""


def _compact(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _state(fields: Fields, betting: Betting, seat: int) -> State:
    hole = read.cards("hole_cards", fields["hole_cards"])
    return State(betting, seat, hole, read.cards("board", fields.get("board")))


def _played(source: str, line: int, fields: Fields, table: Table) -> Played:
    betting = read.betting(fields["action"], table)
    logged = read.readings("winnings", fields["winnings"])
    seat = read.seat(fields.get("client_pos"))
    if seat is None:
        old = fields.get("old_action")
        seat = infer_seat(betting, logged[0], read.betting(old, table) if old else None)
    state = _state(fields, betting, seat or 0)
    shown = read.cards("bot_hole_cards", fields.get("bot_hole_cards"))
    disputed = str(fields.get("disputed")).strip().lower() in ("1", "1.0", "true")
    hand, by_equity = replay(state, shown, logged, disputed)
    # `1.200` is in thousands, unless the replay has just shown that this row has three decimals.
    reading = 0 if len(logged) > 1 and hand.winnings == logged[0] else -1
    aivat, baseline = (
        None if read.is_missing(fields.get(name)) else read.readings(name, fields[name])[reading]
        for name in ("aivat", "baseline_winnings")
    )
    matchup = Matchup(
        _name(fields.get("player")),
        _name(fields.get("opponent")),
        describe(fields.get("settings")) or _name(fields.get("strategy")),
    )
    return Played(
        source, line, hand, matchup, seat is not None, by_equity, aivat, baseline, disputed=disputed
    )
