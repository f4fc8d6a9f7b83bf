"""A spot from its fields, whether a file or the command line gave them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field, ValidationError

from agent.spots.errors import naming
from agent.spots.locks import read_locks
from agent.spots.ranges import read_range
from agent.spots.sizes import DEFAULT, TreeSizes
from agent.spots.spot import Spot
from agent.spots.stakes import Stakes, with_amounts_read
from clients.fields import check_fields
from clients.messages import one_line
from hunl.cards import BOARD_SIZES, Cards, check_distinct, parse_cards
from hunl.errors import InputError
from hunl.hands import HAND_COUNT, Floats, live
from hunl.rules import PREFLOP
from hunl.sizes import Sizes, read_sizes


class SpotRecord(Stakes):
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

    @contextmanager
    def reading(field: str) -> Iterator[Callable[[str], None]]:
        """Errors and warnings name the field."""
        with naming(field):
            yield lambda warning: warnings.append(f"{field}: {warning}")

    def sizes_in(field: str, default: tuple[Sizes, ...] = DEFAULT) -> tuple[Sizes, ...]:
        with naming(field):
            given = read_sizes(getattr(record, field), raising=field == "raises")
            if given.streets[PREFLOP] is not None:
                raise InputError("'preflop' is not flop, turn or river")
        return tuple(given.on(street, sizes) for street, sizes in enumerate(default))

    def range_in(field: str) -> tuple[Floats, dict[int, str]]:
        with reading(field) as warn:
            return _held(getattr(record, field), board, warn)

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
    with reading("locks") as warn:
        locks = read_locks(spot, record.locks or {}, warn)
    return replace(spot, locks=locks, warnings=tuple(warnings))


def _board(written: str | list[str]) -> Cards:
    board = parse_cards(written)
    check_distinct(board)
    if len(board) not in BOARD_SIZES[1:]:
        raise InputError(f"the board has {len(board)} cards, not 3, 4 or 5")
    return board


def _held(
    written: object, board: Cards, warn: Callable[[str], None]
) -> tuple[Floats, dict[int, str]]:
    """The weights and spellings of the hands that the board leaves."""
    weights, spellings, overlaps = read_range(written)
    for overlap in overlaps:
        warn(overlap)
    vector = np.zeros(HAND_COUNT, np.float32)
    vector[list(weights)] = list(weights.values())
    vector *= live(board)
    if not vector.any():
        raise InputError("there is no weight on any hand that the board leaves")
    return vector, {hand: spelling for hand, spelling in spellings.items() if vector[hand]}
