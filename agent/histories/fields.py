"""The names and spellings that people give to the fields of a hand."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from clients.messages import MAX_ACTION_LENGTH
from hunl.amounts import number_readings
from hunl.cards import DECK, Cards, card_name, parse_cards
from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, Betting, Table, parse_action

Fields = Mapping[str, Any]

_MAX_AMOUNT = 100 * MAX_CHIPS

_TABLE = ("stack", "small_blind", "big_blind", "ante", "big_blind_ante")
_US = "our my hero client player"
_THEM = "bot slumbot opponent opp villain"


def _combined(owners: str, things: str) -> str:
    return "".join(f" {owner}_{thing}" for owner in owners.split() for thing in things.split())


# Our name first. Where a record has several of a field's names, the earliest here is taken.
_NAMES = (
    "action actions action_string betting history action_history",
    "client_pos client_position position pos seat" + _combined(_US, "pos position seat"),
    "hole_cards hole our_cards my_cards our_hole hero_cards client_cards cards"
    + _combined(_US, "hole_cards hole cards"),
    "bot_hole_cards" + _combined(_THEM, "hole cards hole_cards"),
    "board board_cards community community_cards public_cards",
    "winnings net profit payoff result chips net_chips chips_won reward"
    + _combined(_US, "winnings net profit payoff"),
    *(
        f"winnings_{unit} {unit}_won" + _combined("net profit payoff result reward won", unit)
        for unit in ("bb", "mbb")
    ),
    "baseline_winnings baseline",
    *("ante", "big_blind_ante bb_ante"),
    "time timestamp date",
    "stack starting_stack starting_stacks",
    *("old_action", "small_blind", "big_blind", "aivat", "player", "opponent", "settings"),
    *("strategy", "flop", "turn", "river", "rake", "chips_per_unit", "server_aivat"),
    *("disputed", "repaired", "mbb_per_hand", "counterplay_csv"),
    *("label", "match", "currency", "cashed", "off_the_cards"),
)
# Keys that hold cards in some files, and a name or a number in others.
_PERHAPS_CARDS = {
    "hole_cards": "hero hand player" + _combined(_US, "hand"),
    "bot_hole_cards": _THEM + _combined(_THEM, "hand"),
}
_SEATS = {
    **dict.fromkeys(("0", "bb", "bigblind", "oop"), 0),
    **dict.fromkeys(("1", "sb", "smallblind", "button", "btn", "bu", "dealer", "ip"), 1),
}
_card = {card_name(card): card for card in DECK}.__getitem__
_NOTHING = {"", "none", "null", "nan", "n/a", "na", "#n/a", "-", "[]", "????", "?? ??"}
_HIDDEN = re.compile(r"""[\s\[\],'"]*(?:\?\?[\s\[\],'"]*){2}""")
# U+FFFD is a sign or a space that was not saved as Unicode.
_PLAIN_DIGITS = str.maketrans("−–", "--", " '’+$€£\ufffd")  # noqa: RUF001
_PLAIN_ACTION = re.compile(r"[a-z0-9/]*")
_WHOLE = re.compile(r"-?[0-9]{1,12}")


def _narrow(words: str) -> str:
    """With full-width letters, digits and odd spaces made plain."""
    return unicodedata.normalize("NFKC", words)


def _squeeze(name: object) -> str:
    return re.sub(r"[\W_]+", "", _narrow(str(name))).lower()


_FIELD_OF = {
    _squeeze(alias): (rank, names.split()[0])
    for names in _NAMES
    for rank, alias in reversed(list(enumerate(names.split())))
}


@lru_cache(maxsize=64)
def field_names(keys: tuple[str, ...]) -> dict[str, str]:
    """Our name for each field among the keys, and its key."""
    known = [(_FIELD_OF[_squeeze(key)], key) for key in keys if _squeeze(key) in _FIELD_OF]
    return {name: key for (_, name), key in sorted(known, key=lambda pair: pair[0], reverse=True)}


@lru_cache(maxsize=64)
def perhaps_cards(keys: tuple[str, ...]) -> list[tuple[str, str]]:
    """For each player whose cards have no key of their own, the keys that may hold them."""
    return [
        (name, key)
        for name, aliases in _PERHAPS_CARDS.items()
        if name not in field_names(keys)
        for key in keys
        if _squeeze(key) in map(_squeeze, aliases.split())
    ]


def fields_of(record: dict[str, Any]) -> dict[str, Any]:
    """A record's fields under our names. Those of a reply nested in it come first."""
    fields = {name: record[key] for name, key in field_names(tuple(record)).items()}
    has_both = "hole_cards" in fields and "bot_hole_cards" in fields
    for name, key in () if has_both else perhaps_cards(tuple(record)):
        if name not in fields and _is_hole(record[key]):
            fields.pop(_squeeze(key), None)  # `opponent` is no name here
            fields[name] = record[key]
    if "action" in fields and "hole_cards" in fields:
        return fields
    nested = [fields_of(value) for value in record.values() if isinstance(value, dict)]
    replies = [inner for inner in nested if "action" in inner and "hole_cards" in inner]
    return fields | max(replies, key=lambda inner: "winnings" in inner, default={})


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip().lower() in _NOTHING)


def is_hidden(value: object) -> bool:
    """Whether these are cards that the file says it does not know: `????`."""
    return _HIDDEN.fullmatch(str(value)) is not None


def _is_hole(value: object) -> bool:
    try:
        return len(cards("", value)) == 2 or is_hidden(value)
    except InputError:
        return False


def readings(name: str, value: object) -> list[float]:
    """What a cell can mean, smallest first."""
    found: list[Any] = []
    if type(value) is int or (isinstance(value, str) and _WHOLE.fullmatch(value)):
        found = [int(value)]
    elif isinstance(value, str):
        digits = _narrow(value).strip().translate(_PLAIN_DIGITS)
        if digits.endswith((")", "-")):  # as accountants write a loss
            digits = "-" + digits[:-1].removeprefix("(")
        found = number_readings(digits)
    elif type(value) is float:
        found = [value]
    if not found or not abs(found[0]) <= _MAX_AMOUNT:
        raise InputError(f"{name}: {str(value)[:30]!r} is not a number of chips")
    return found


def reading(name: str, value: object, decimal_mark: str) -> float:
    """A number that nothing else can settle, read by its file's decimal mark."""
    return readings(name, value)[0 if decimal_mark in str(value) else -1]


def estimate(value: object, decimal_mark: str = ".") -> float | None:
    """An AIVAT or baseline value in chips. One that is no sound number does not cost its hand."""
    if value is None or value == "":
        return None
    if type(value) is float:
        return value if abs(value) <= _MAX_AMOUNT else None  # false for NaN too
    try:
        return reading("", value, decimal_mark)
    except InputError:
        return None


def whole_number(name: str, value: object) -> int:
    number = readings(name, value)[-1]
    if number != math.floor(number):
        raise InputError(f"{name}: {number} is not a whole number of chips")
    return int(number)


def cards(name: str, value: Any) -> Cards:
    """From text, or a list of it."""
    if isinstance(value, (str, list)):
        try:  # as programs write them
            return tuple(map(_card, value.split() if isinstance(value, str) else value))
        except (KeyError, TypeError):
            pass
    if isinstance(value, (list, tuple)) and all(isinstance(each, str) for each in value):
        value = " ".join(value)
    if not (value is None or isinstance(value, str)):
        raise InputError(f"{name}: write cards as text, such as As Kd")
    try:
        return () if is_missing(value) or is_hidden(value) else parse_cards(_narrow(value or ""))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def seat(value: object) -> int | None:
    if type(value) is int and value in (0, 1):
        return value
    if type(value) is str and value in _SEATS:
        return _SEATS[value]
    if is_missing(value):
        return None
    word = _squeeze(re.sub(r"(?<=[01])(?:[.,]0*)?(?:[eE]\+?0+)?$", "", str(value).strip()))
    if word not in _SEATS or str(value).strip().startswith("-"):
        raise InputError(f"client_pos must be 0 (big blind) or 1 (button), not {str(value)[:20]!r}")
    return _SEATS[word]


def table(fields: Fields, default: Table) -> Table:
    if fields.keys().isdisjoint(_TABLE):
        return default
    stack, *amounts = map(fields.get, _TABLE)
    try:
        return _table(default, tuple(stack) if isinstance(stack, list) else stack, *amounts)
    except TypeError:
        raise InputError("the stack, the blinds and the antes must be numbers") from None


@lru_cache(maxsize=64, typed=True)
def _table(default: Table, stack: Any, *amounts: object) -> Table:
    if isinstance(stack, str) and "|" in stack:
        stack = stack.split("|")
    if is_missing(stack):
        stack = default.stacks
    elif not isinstance(stack, list | tuple):
        stack = (stack, stack)
    if len(stack) != 2:
        raise InputError("stack: give one number, or a pair by position")
    return Table(
        (whole_number("stack", stack[0]), whole_number("stack", stack[1])),
        *(
            getattr(default, name) if is_missing(amount) else whole_number(name, amount)
            for name, amount in zip(_TABLE[1:], amounts, strict=True)
        ),
    )


def action(value: object) -> str:
    if not isinstance(value, str):
        raise InputError("action: the betting must be an action string, such as b200c/kb200f")
    if len(value) > MAX_ACTION_LENGTH:
        raise InputError(f"action: longer than the limit of {MAX_ACTION_LENGTH:,} characters")
    if _PLAIN_ACTION.fullmatch(value):
        return value
    return "".join(_narrow(value).lower().split())


def betting(value: object, at: Table, free_folds: bool = False) -> Betting:
    return parse_action(action(value), at, free_folds)
