"""Spots as users give them: in a file, or as the fields that a file would hold."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field, ValidationError

from agent.histories.text import Text
from agent.spots.lines import split_last_move
from agent.spots.locks import read_locks
from agent.spots.spot import DEFAULT_SIZES, Spot, TreeSizes
from agent.spots.stakes import SpotStakes, with_amounts_read
from clients.messages import check_fields, one_line
from hunl.cards import BOARD_SIZES, Cards, check_distinct, parse_cards
from hunl.errors import InputError
from hunl.hands import Floats
from hunl.range_notation import hand_name, read_range
from hunl.rules import PREFLOP
from hunl.sizes import Sizes, read_sizes

MAX_CHARACTERS = 200_000_000
_FIELD_OF_OPTION = {"oop": "range_oop", "ip": "range_ip", "lock": "locks"}


class SpotRecord(SpotStakes):
    name: str | None = None
    board: str | list[str]
    range_oop: Any
    range_ip: Any
    bets: Any = None
    bets_oop: Any = None
    bets_ip: Any = None
    raises: Any = None
    max_raises: int | None = Field(None, ge=0)
    locks: dict[str, dict[str, Any]] | None = None


# A field whose name holds one of these words would change the answer, so it cannot be passed over.
_CURES = {
    "stack|behind|spr": "write stack, or effective_stack for the chips behind",
    "blind|^[sb]b$": "write small_blind and big_blind",
    "ante|straddle|dead_money": "add it to pot",
    "rake|icm": "the solver plays for chips, with no rake",
    "bet|betsize|raise|^sizes?$|sizing|donk|all_?in": "write bets and raises, with sizes in pots",
    "lock|locked|nodelock": "write locks",
    "^(flop|turn|river)(_card)?$|dead_card": "the only cards known are those of board",
    "to_act|first_player": "range_oop always acts first",
}


def unknown_fields(fields: Mapping[str, object]) -> list[str]:
    """A warning for each field that means nothing here. One that seems meant for us is refused."""
    return check_fields(fields, SpotRecord.model_fields, _CURES)


def read_spot(name: str, fields: Mapping[str, object]) -> Spot:
    warnings = unknown_fields(fields)
    try:
        record = SpotRecord.model_validate(with_amounts_read(fields))
    except ValidationError as error:
        raise one_line(error) from None

    def sizes_in(field: str, default: tuple[Sizes, ...] = DEFAULT_SIZES) -> tuple[Sizes, ...]:
        with naming(field):
            given = read_sizes(getattr(record, field), raising=field == "raises")
            if given.streets[PREFLOP] is not None:
                raise InputError("'preflop' is not flop, turn or river")
        return tuple(given.on(street, sizes) for street, sizes in enumerate(default))

    def range_in(field: str) -> tuple[Floats, dict[int, str]]:
        """The weights and spellings of the hands that the board leaves."""
        with naming(field):
            weights, overlaps, spellings = written = read_range(getattr(record, field))
            vector = written.on(board)
            if not vector.any():
                raise InputError("there is no weight on any hand that the board leaves")
        warnings.extend(f"{field}: {overlap}" for overlap in overlaps)
        held = (hand for hand in (*spellings, *weights) if vector[hand])
        return vector, {hand: spellings.get(hand) or hand_name(hand) for hand in held}

    board = _board(record.board)
    bets = sizes_in("bets")
    by_player = sizes_in("bets_oop", bets), sizes_in("bets_ip", bets)
    sizes = TreeSizes(by_player, sizes_in("raises"), record.max_raises)
    root, units = record.start(BOARD_SIZES.index(len(board)), sizes)
    (oop, oop_names), (ip, ip_names) = range_in("range_oop"), range_in("range_ip")
    spot = Spot(name, board, root, np.stack([oop, ip]), (oop_names, ip_names), units, sizes)
    deal = spot.deal()
    first, second = deal.compress_reach(spot.ranges)
    if first @ deal.meets(second) < 1e-6:
        raise InputError("the two ranges cannot meet: their hands always share a card")
    with naming("locks"):
        locks = read_locks(spot, record.locks or {}, lambda said: warnings.append(f"locks: {said}"))
    return replace(spot, locks=locks, warnings=tuple(warnings))


def _board(written: str | list[str]) -> Cards:
    board = parse_cards(written)
    check_distinct(board)
    if len(board) not in BOARD_SIZES[1:]:
        raise InputError(f"the board has {len(board)} cards, not 3, 4 or 5")
    return board


def read_spots(path: str, overrides: Mapping[str, object] | None = None) -> list[Spot]:
    """`{"spots": [...]}`, a list of spots, or one spot. Fields beside `spots` are defaults."""
    text = _read_text(path)
    try:
        content = json.loads(text, object_pairs_hook=_fields)
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot read {path} as JSON: {error}") from None
    if not isinstance(content, dict):
        content = {"spots": content}
    elif "spots" not in content:
        content = {"spots": [content]}
    records = content.pop("spots")
    if not isinstance(records, list) or not records:
        raise InputError(f'{path} holds no spots: write {{"spots": [...]}}')
    with naming(path):
        warnings = unknown_fields(content)
    shared = {key: value for key, value in content.items() if key in SpotRecord.model_fields}
    spots = []
    for number, fields in enumerate(records, 1):
        if not isinstance(fields, dict):
            raise InputError(f"{path}, spot {number}: a spot is a JSON object")
        name = str(fields.get("name") or f"spot {number}")
        with naming(f"{path}, {name[:60]}"):
            spot = read_spot(name, {**shared, **fields, **(overrides or {})})
        spots.append(replace(spot, warnings=(*warnings, *spot.warnings)))
    return spots


def fields_of_options(options: Mapping[str, object]) -> dict[str, object]:
    """A command's options or a function's keywords, as the fields that a file would hold."""
    fields = {}
    for name, value in options.items():
        field = _FIELD_OF_OPTION.get(name, name)
        if field not in SpotRecord.model_fields:
            raise InputError(f"solve has no option {name!r}")
        if value is not None:
            fields[field] = _locks(value) if field == "locks" else _or_its_file(value)
    return fields


def _or_its_file(value: object) -> object:
    return _read_text(value[1:]) if isinstance(value, str) and value.startswith("@") else value


def _locks(given: object) -> object:
    """From `LINE=RANGE`, or a list of those. A dict is as a file has it."""
    if not isinstance(given, str | list | tuple):
        return given
    locks: dict[str, dict[str, str]] = {}
    for option in [given] if isinstance(given, str) else given:
        line, equals, hands = str(option).partition("=")
        before, move = split_last_move(line)
        if not equals or not move:
            raise InputError(f"--lock takes a line and a range, as in b1000c=KK, not {option!r}")
        moves = locks.setdefault(before, {})
        moves[move] = f"{moves.get(move, '')} {_or_its_file(hands)}"
    return locks


def _read_text(path: str) -> str:
    text = ""
    for chunk in Text(path).chunks():
        text += chunk
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"{path} is longer than the limit of {MAX_CHARACTERS:,} characters")
    return text


def _fields(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Field names in any letter case; JSON would let a repeated key silently replace the first."""
    fields: dict[str, object] = {}
    for key, value in pairs:
        plain = key.strip().lower()
        key = plain if plain in SpotRecord.model_fields or plain == "spots" else key
        if key in fields:
            raise ValueError(f"the key {key[:40]!r} appears twice")
        fields[key] = value
    return fields


@contextmanager
def naming(place: str) -> Iterator[None]:
    """An `InputError` in the block says where in the input it lies."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
