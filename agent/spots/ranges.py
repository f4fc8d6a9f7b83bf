"""A range in a spot's fields: text, a list of pieces, or an object of piece to weight."""

from typing import NamedTuple

from hunl.errors import InputError
from hunl.range_notation import hand_name, hands_in, parse_range, weigh

_MAX_WEIGHT = 1e30


class Hands(NamedTuple):
    weights: dict[int, float]
    spellings: dict[int, str]
    overlaps: list[str]


def read_range(written: object) -> Hands:
    """A key that names one hand is kept as its spelling."""
    if isinstance(written, list) and all(isinstance(piece, str) for piece in written):
        written = ",".join(written)
    if isinstance(written, str):
        weights, overlaps = parse_range(written)
        return Hands(weights, {hand: hand_name(hand) for hand in weights}, overlaps)
    if not isinstance(written, dict):
        raise InputError('write a range as "QQ+,AKs", or as {"AhKh": 0.5}')
    spellings: dict[int, str] = {}
    for piece in written:
        hand, *others = hands_in(piece)
        if not others and spellings.setdefault(hand, piece) != piece:
            raise InputError(f"{piece[:20]} is listed twice")
    weights, overlaps = weigh((piece, _weight(piece, each)) for piece, each in written.items())
    spellings |= {hand: hand_name(hand) for hand in weights if hand not in spellings}
    return Hands(weights, spellings, overlaps)


def _weight(piece: str, written: object) -> float:
    try:
        if 0 <= (weight := float(written)) <= _MAX_WEIGHT:  # type: ignore[arg-type]
            return weight
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"the weight of {piece[:20]} must be a number greater than or equal to 0")
