"""A hand or a state in a record: a JSON object or a row of a table."""

import re
from functools import partial
from typing import Any

from agent.histories import fields as read
from agent.histories.entries import CHIPS, Matchup, Played, Skipped, Unreadable
from agent.histories.fields import Fields
from agent.histories.replay import infer_seat, replay, table_that_fits
from agent.histories.sides import seen_by
from agent.histories.text import Text
from hunl.cards import STREETS, Cards
from hunl.errors import InputError
from hunl.rules import Betting, Table
from hunl.state import State, watched

CSV_VERSION = 2  # adds antes and folds where checking was free; other rows are written as 1
FORMULA = re.compile(r"'*[-=+@]")  # our CSV puts an apostrophe before text that starts so
DECISIONS = re.compile(r'\{"state": \{"action": .*"move": "\w+"\}\n')  # as we export them

_NEEDED = ["action", "hole_cards", "winnings"]
_NAMING = {"player", "opponent", "settings", "strategy", "label"}
_ESTIMATES = {"aivat": "aivat", "baseline_winnings": "baseline", "server_aivat": "server_aivat"}
_TEXTS = ("time", "match", "currency", "off_the_cards")
_UNITS = {"winnings_bb": 1, "winnings_mbb": 1000}  # to the big blind
_YES, _NONE = ("1", "1.0", "true"), (None, "", "0")
_LEADING = {"strategy": 0, "p": 1, "model": 2}
_TOTALS = re.compile(r"(totals?|sum|summary|stats|mean|average)\b", re.I)
_BETTING = re.compile(r"[fkcbr][fkcbr0-9/ .,]*", re.I)
_BET = re.compile(r"b([0-9]{1,10})")
_CARD = re.compile(r"[0-9TJQKA][cdhs♣♦♥♠]|\?\?", re.I)


def entry(
    text: Text, line: int, record: dict[str, Any], player: str | None, table: Table
) -> Played | Skipped | Unreadable:
    source, fields = text.name, read.fields_of(record)
    if "winnings" not in fields and (unit := next((u for u in _UNITS if u in fields), None)):
        fields |= {"winnings": fields[unit], "in_big_blinds": _UNITS[unit]}
    version = str(fields.get("counterplay_csv", "")).strip()
    if version.isdecimal() and float(version) > CSV_VERSION and not _is_no_hand(record, fields):
        raise text.refusal(line, "it was exported by a newer Counterplay: upgrade to read it")
    try:
        table = read.table(fields, table)
        missing = [name for name in _NEEDED if read.is_missing(fields.get(name))]
        if missing and (lacks := _lacks(fields, missing, table)):
            raise InputError(f"it has no {' and no '.join(lacks)}")
        played = _played(text, line, fields, table)
        return played if player is None else seen_by(played, player)
    except ValueError as error:
        if _is_no_hand(record, fields):
            return Skipped(source, line)
        return Unreadable.of(source, line, error, _other_table(text, line, fields, table))


def state_to_play(fields: Fields, table: Table) -> State:
    """A state with us to act. Without a seat, we are whoever is to act."""
    for name in ("action", "hole_cards"):
        if fields.get(name) is None:
            raise InputError(f"the state has no {name}")
    betting = read.betting(fields["action"], read.table(fields, table))
    if betting.over:
        raise InputError("it is not our turn: the hand is over")
    seat = read.seat(fields.get("client_pos"))
    hole = read.cards("hole_cards", fields["hole_cards"])
    state = State(betting, betting.actor if seat is None else seat, hole, _board(fields))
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


def _other_table(text: Text, line: int, fields: Fields, table: Table) -> Table | None:
    if not read.is_missing(fields.get("stack")) or not fields.keys() >= set(_NEEDED):
        return None
    action = str(fields["action"]).lower()
    bets = [[0, *map(int, _BET.findall(street))][-1] for street in action.split("/")]
    stake = table.ante + (bets[0] or table.big_blind) + sum(bets[1:])
    read_at = partial(_played, text, line, fields)
    return table_that_fits(read_at, table, stake, action, fields["winnings"])


def _lacks(fields: Fields, missing: list[str], table: Table) -> list[str]:
    """Cards may be hidden, and blinds that put a player all-in leave no betting."""
    excused = {
        "hole_cards": read.is_hidden(fields.get("hole_cards")),
        "action": "action" in fields and Betting.start(table).over,
    }
    return [name for name in missing if not excused.get(name)]


def _is_no_hand(record: dict[str, Any], fields: Fields) -> bool:
    """A title, a summary, or a row of totals under any label or none."""
    action, hole = (str(fields.get(name) or "").strip() for name in ("action", "hole_cards"))
    if _BETTING.fullmatch(action) or _CARD.search(hole):
        return False
    if "mbb_per_hand" in fields or read.is_missing(fields.get("winnings")):
        return True
    unlabelled = "action" in fields and not any(map(str.isalpha, action))  # blank, or a count
    seatless = str(fields.get("client_pos")).strip() not in ("0", "1", "None")
    labelled = action.isalpha() and not hole and seatless  # by a word of any language
    return unlabelled or labelled or any(_TOTALS.match(_name(value)) for value in record.values())


def _name(value: object) -> str:
    return value.strip() if isinstance(value, str) else ""


def _compact(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _board(fields: Fields) -> Cards:
    if "board" in fields:
        return read.cards("board", fields["board"])
    # In some files `turn` is a count.
    streets = [name for name in STREETS[1:] if "flop" in fields and name in fields]
    return sum((read.cards(name, fields[name]) for name in streets), ())


def _played(text: Text, line: int, fields: Fields, table: Table) -> Played:
    # Our own CSV may hold a site's hands, where a player can fold when checking is free.
    betting = read.betting(fields["action"], table, free_folds="counterplay_csv" in fields)
    logged = read.readings("winnings", fields["winnings"])
    if "in_big_blinds" in fields:
        logged = [round(each * table.big_blind / fields["in_big_blinds"], 6) for each in logged]
    seat = read.seat(fields.get("client_pos"))
    if seat is None:
        old = fields.get("old_action")
        seat = infer_seat(betting, logged[0], read.betting(old, table) if old else None)
    hole = read.cards("hole_cards", fields["hole_cards"])
    if not (hole or read.is_hidden(fields["hole_cards"])):
        raise InputError("it has no hole_cards")
    state = watched(betting, seat or 0, hole, _board(fields))
    shown = read.cards("bot_hole_cards", fields.get("bot_hole_cards"))
    disputed = "disputed" in fields and str(fields["disputed"]).strip().lower() in _YES
    mark = text.decimal_mark
    rake = 0 if fields.get("rake") in _NONE else read.estimate(fields["rake"], mark) or 0
    hand, by_equity, rake = replay(state, shown, logged, disputed, rake)
    if len(logged) > 1:  # the replay has just shown what this row's separator means
        separator = "." if "." in fields["winnings"] else ","
        mark = separator if hand.winnings == logged[0] else ".,".replace(separator, "")
    more: dict[str, Any] = {}
    for key, name in _ESTIMATES.items():
        if key in fields:
            more[name] = read.estimate(fields[key], mark)
    if fields.get("repaired") not in _NONE:
        more["repaired"] = _count(fields, "repaired")
    if fields.get("chips_per_unit", "1") != "1":
        more["scale"] = _count(fields, "chips_per_unit") or 1
    if fields.get("cashed") not in (None, ""):
        more["cashed"] = read.estimate(fields["cashed"], mark)
    # Our first exports did not say whether their amounts were money.
    more["currency"] = "" if "chips_per_unit" in fields else CHIPS
    more |= {name: _text(fields, name) for name in _TEXTS if name in fields}
    matchup = Matchup() if fields.keys().isdisjoint(_NAMING) else _matchup(fields)
    seat_known = seat is not None
    return Played(
        text.name, line, hand, matchup, seat_known, by_equity, disputed=disputed, rake=rake, **more
    )


def _matchup(fields: Fields) -> Matchup:
    settings = _text(fields, "settings") or describe(fields.get("settings"))
    return Matchup(
        _text(fields, "player"),
        _text(fields, "opponent"),
        settings or _text(fields, "strategy"),
        _text(fields, "label"),
    )


def _text(fields: Fields, name: str) -> str:
    if not (value := fields.get(name)):
        return ""
    words = _name(value)
    is_guarded = "counterplay_csv" in fields and FORMULA.match(words)
    return words.removeprefix("'") if is_guarded else words


def _count(fields: Fields, name: str) -> int:
    return 0 if read.is_missing(fields[name]) else max(read.whole_number(name, fields[name]), 0)
