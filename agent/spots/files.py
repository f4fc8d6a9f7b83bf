"""Spot files: a board, a pot and two ranges for each endgame."""

import json
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from agent.histories.text import Text
from clients.messages import one_line
from hunl.cards import BOARD_SIZES, Cards, check_distinct, parse_cards
from hunl.deal import Deal
from hunl.errors import InputError
from hunl.hands import HAND_COUNT, HAND_MAPS, Floats, Ints, hand_index, symmetries
from hunl.ranges import normalised
from hunl.rules import STANDARD, TURN, Betting, Table, parse_action

MAX_CHARACTERS = 200_000_000

Weight = Annotated[float, Field(ge=0, le=1e30, allow_inf_nan=False)]


class SpotRecord(BaseModel, coerce_numbers_to_str=True):
    name: str | None = None
    board: str | list[str]
    pot: int
    range_oop: dict[str, Weight]
    range_ip: dict[str, Weight]
    action: str | None = None
    stack: int = STANDARD.effective_stack
    small_blind: int = STANDARD.small_blind
    big_blind: int = STANDARD.big_blind


@dataclass(frozen=True)
class Spot:
    name: str
    board: Cards
    root: Betting
    ranges: Floats  # [player, 1326], each with a sum of 1
    spellings: tuple[dict[int, str], ...]  # by player: its hands as the file writes them

    @property
    def is_turn(self) -> bool:
        return self.root.street == TURN

    def deal(self) -> Deal:
        """Only the hands that somebody can hold."""
        return Deal(self.board, np.flatnonzero(self.ranges.any(axis=0)))

    def symmetries(self) -> Ints:
        """The suit permutations that change neither the board nor a range."""
        kept = symmetries(self.board)
        return kept[(self.ranges[:, HAND_MAPS[kept]] == self.ranges[:, None]).all(axis=(0, 2))]


def read_spots(path: str) -> list[Spot]:
    """`{"spots": [...]}`, a list of spots, or one spot."""
    text = ""
    for chunk in Text(path).chunks():
        text += chunk
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"{path} is longer than the limit of {MAX_CHARACTERS:,} characters")
    try:
        content = json.loads(text, object_pairs_hook=_fields)
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot read {path} as JSON: {error}") from None
    records = content.get("spots", [content]) if isinstance(content, dict) else content
    if not isinstance(records, list) or not records:
        raise InputError(f'{path} holds no spots: write {{"spots": [...]}}')
    spots = []
    for number, fields in enumerate(records, 1):
        name = str((isinstance(fields, dict) and fields.get("name")) or f"spot {number}")
        try:
            spots.append(_spot(name, SpotRecord.model_validate(fields)))
        except (InputError, ValidationError) as error:
            cause = one_line(error) if isinstance(error, ValidationError) else error
            raise InputError(f"{path}, {name[:60]}: {cause}") from None
    return spots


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


def _spot(name: str, record: SpotRecord) -> Spot:
    board = parse_cards(record.board)
    check_distinct(board)
    if len(board) not in BOARD_SIZES[1:]:
        raise InputError(f"the board has {len(board)} cards, not 3, 4 or 5")
    first, second = (
        _range("range_oop", record.range_oop, board),
        _range("range_ip", record.range_ip, board),
    )
    ranges = np.stack([first[0], second[0]])
    spot = Spot(
        name, board, _root(record, BOARD_SIZES.index(len(board))), ranges, (first[1], second[1])
    )
    deal = spot.deal()
    if deal.gather(ranges[0]) @ deal.meets(deal.gather(ranges[1])) < 1e-6:
        raise InputError("the two ranges cannot meet: their hands always share a card")
    return spot


def _range(field: str, weights: dict[str, float], board: Cards) -> tuple[Floats, dict[int, str]]:
    vector, spellings = np.zeros(HAND_COUNT, np.float32), {}
    for spelling, weight in weights.items():
        hole = parse_cards(spelling)
        if len(hole) != 2 or hole[0] == hole[1]:
            raise InputError(f"{field}: {spelling[:20]!r} is not two different cards")
        if hand_index(hole) in spellings:
            raise InputError(f"{field} lists {spelling} twice")
        if weight and not set(hole) & set(board):
            vector[hand_index(hole)], spellings[hand_index(hole)] = weight, spelling
    if not vector.any():
        raise InputError(f"{field} has no weight on any hand that the board leaves")
    return normalised(vector), spellings


def _root(record: SpotRecord, street: int) -> Betting:
    table = Table((record.stack, record.stack), record.small_blind, record.big_blind)
    half, odd = divmod(record.pot, 2)
    if odd or not table.big_blind <= half < record.stack:
        raise InputError("the pot must be even, at least two big blinds, and less than both stacks")
    if record.action is not None:
        root = parse_action(record.action, table)
        if root.over or root.opened or root.street != street or root.pot != record.pot:
            raise InputError("the action does not lead to the start of this street with this pot")
        return root
    if table.big_blind < half < 2 * table.big_blind:  # no legal betting makes this pot
        return Betting.at_start_of(street, half, table)
    limp = "kk" if table.small_blind == table.big_blind else "ck"
    preflop = limp if half == table.big_blind else f"b{half}c"
    return parse_action(preflop + "/kk" * (street - 1), table)
