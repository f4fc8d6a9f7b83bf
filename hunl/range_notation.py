"""Ranges as PioSOLVER and postflop-solver write them: `QQ+,A5s-A2s,KQo:0.5,AhKh`."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hunl.cards import RANKS, SUITS, Cards, card_names, parse_cards
from hunl.errors import InputError
from hunl.hands import HAND_COUNT, HANDS, Floats, hand_index, live

_ACE = len(RANKS) - 1
_MAX_WEIGHT = 1e30
_EVERY_HAND = ("any", "all", "random")
_RANK = f"([{RANKS.lower()}])"
_CLASS = re.compile(f"{_RANK}{_RANK}([so]?)")
_COMBINATION = re.compile(f"{_RANK}([{SUITS}]){_RANK}([{SUITS}])")
_WEIGHT = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e-?[0-9]{1,3})?)(%?)", re.I)
# A space parts two pieces, unless it stands beside a sign or between the two cards of a hand.
_BESIDE_SIGN = re.compile(r" ?([-–:]) ?| ([+%])")
_CARD = rf"(?:10|[{RANKS}])[{SUITS}♣♦♥♠]\ufe0f?"
_TWO_CARDS = re.compile(rf"(?<![^ ,;-])({_CARD}) ({_CARD})(?!\w)", re.I)
_PIECE = re.compile(r"[^ ,;]+")
_BRACKETS = re.compile(r"\[([0-9.,]+)%?\]([^][]*)\[/([0-9.,]+)%?\]")
_DECIMAL_COMMA = re.compile(r"(?<![^ ,;])([^ ,;]*:[0-9]+),([0-9]+%?)(?![^ ,;])")


class Range(NamedTuple):
    weights: dict[int, float]  # of every hand that is named, even with a weight of 0
    overlaps: list[str]  # a sentence for each pair of pieces that disagree about a hand
    spellings: dict[int, str]  # of the hands that the keys of a dict name one by one

    def on(self, board: Cards) -> Floats:
        """[1326]: the weights of the hands that the board leaves."""
        vector = np.zeros(HAND_COUNT, np.float32)
        vector[list(self.weights)] = list(self.weights.values())
        return vector * live(board)


class _Pattern(NamedTuple):
    high: int
    low: int
    suits: str  # "" for any, "s", "o", or the suit of each card

    def hands(self) -> set[int]:
        return {
            hand_index((4 * self.high + i, 4 * self.low + j))
            for i, first in enumerate(SUITS)
            for j, second in enumerate(SUITS)
            if (self.high, i) != (self.low, j)
            and self.suits in ("", "s" if i == j else "o", first + second)
        }


def hand_name(hand: int) -> str:
    return "".join(card_names(HANDS[hand]))


def read_range(written: object) -> Range:
    """From text, a list of pieces, or a dict of piece to weight."""
    if isinstance(written, list | tuple) and all(isinstance(piece, str) for piece in written):
        written = ", ".join(written)
    if isinstance(written, str):
        return parse_range(written)
    if not isinstance(written, dict):
        raise InputError('write a range as "QQ+,AKs", or as {"AhKh": 0.5}')
    spellings: dict[int, str] = {}
    for piece in written:
        hand, *others = hands_in(piece)
        if not others and spellings.setdefault(hand, piece) != piece:
            raise InputError(f"{piece[:20]} is listed twice")
    found = _weigh((piece, _weight(piece, each)) for piece, each in written.items())
    return found._replace(spellings=spellings)


def parse_range(text: str) -> Range:
    """Pieces stand between commas or spaces. A weight from 0 to 1 may follow a colon, or a
    percentage enclose them: `[50]AA,KK[/50]`."""
    text = _BESIDE_SIGN.sub(r"\1\2", " ".join(text.split())).replace("–", "-")
    text = _DECIMAL_COMMA.sub(_decimal_point, _TWO_CARDS.sub(r"\1\2", text))
    return _weigh(_weighted(_PIECE.findall(_BRACKETS.sub(_with_percentage, text))))


def _weigh(pieces: Iterable[tuple[str, float]]) -> Range:
    """Where pieces overlap, the narrowest holds: `QQ+,AA:0.5` and `AA:0.5,QQ+` are the same."""
    named = [(piece, weight, hands_in(piece)) for piece, weight in pieces]
    weights: dict[int, float] = {}
    holders: dict[int, str] = {}
    overlaps: dict[str, None] = {}
    for piece, weight, hands in sorted(named, key=lambda each: -len(each[2])):
        for hand in hands:
            if weights.get(hand, weight) != weight:
                overlaps[f"{piece} is also in {holders[hand]}, and gets {weight:g}"] = None
            weights[hand], holders[hand] = weight, piece
    return Range(dict(sorted(weights.items(), reverse=True)), list(overlaps), {})


def hands_in(piece: str) -> set[int]:
    """The hands of one piece, such as `AKs`, `TT+`, `A5s-A2s` or `AhKh`."""
    with suppress(InputError):
        if len(hole := parse_cards(piece)) == 2 and hole[0] != hole[1]:
            return {hand_index(hole)}
    plain = "".join(piece.lower().replace("10", "t").split())
    if plain in _EVERY_HAND:
        return set(range(HAND_COUNT))
    try:
        if plain.endswith("+"):
            patterns = _and_better(_pattern(plain[:-1]))
        else:
            first, dash, last = plain.partition("-")
            patterns = _between(_pattern(first), _pattern(last if dash else first))
    except InputError as error:
        raise InputError(f"cannot read {piece[:30]!r}: {error}") from None
    return {hand for pattern in patterns for hand in pattern.hands()}


def _decimal_point(found: re.Match[str]) -> str:
    """What follows `QQ:0,` is the weight's decimals, or a hand such as 55, or could be either."""
    before, after = found.groups()
    if not re.fullmatch("[2-9]{2}", after):
        return f"{before}.{after}"
    if not before.endswith(":0"):
        return found[0]  # 1.55 is no weight
    raise InputError(
        f"the comma in {found[0][:30]!r} can be a decimal mark or part two pieces: "
        f"write {before}.{after}, or put a space after it"
    )


def _with_percentage(found: re.Match[str]) -> str:
    opening, pieces, closing = found.groups()
    if opening != closing:
        raise InputError(f"[{opening[:10]}] is closed by [/{closing[:10]}]")
    return "".join(f" {piece}:{opening.replace(',', '.')}% " for piece in _PIECE.findall(pieces))


def _weight(piece: str, written: object) -> float:
    with suppress(TypeError, ValueError, OverflowError):
        if 0 <= (weight := float(written)) <= _MAX_WEIGHT:  # type: ignore[arg-type]
            return weight
    raise InputError(f"the weight of {piece[:20]} must be a number greater than or equal to 0")


def _weighted(pieces: Iterable[str]) -> Iterator[tuple[str, float]]:
    for piece in pieces:
        hands, colon, written = piece.partition(":")
        number = _WEIGHT.fullmatch(written if colon else "1")
        weight = float(number[1]) / (100 if number[2] else 1) if number else -1
        if not 0 <= weight <= 1:
            raise InputError(f"cannot read {piece[:30]!r}: a weight is from 0 to 1, as in AKs:0.5")
        yield hands, weight


def _pattern(text: str) -> _Pattern:
    if _COMBINATION.fullmatch(text):
        cards = [(RANKS.index(text[at].upper()), text[at + 1]) for at in (0, 2)]
        (low, second), (high, first) = sorted(cards)
        if cards[0] == cards[1]:
            raise InputError("it is not two different cards")
        return _Pattern(high, low, first + second)
    if found := _CLASS.fullmatch(text):
        low, high = sorted(RANKS.index(rank.upper()) for rank in text[:2])
        if low == high and found[3]:
            raise InputError("a pair is neither suited nor offsuit")
        return _Pattern(high, low, found[3])
    raise InputError("write hands as QQ, AKs, AKo, AK, AhKh, TT+ or A5s-A2s")


def _and_better(worst: _Pattern) -> list[_Pattern]:
    """Pairs and connectors climb together, as in postflop-solver; otherwise the kicker climbs."""
    gap = worst.high - worst.low
    if gap <= 1:
        return _between(worst, worst._replace(high=_ACE, low=_ACE - gap))
    return _between(worst, worst._replace(low=worst.high - 1))


def _between(one: _Pattern, other: _Pattern) -> list[_Pattern]:
    first, last = sorted((one, other))
    if first.suits != last.suits:
        raise InputError("both ends of a span need the same suits")
    lows = range(first.low, last.low + 1)
    if first.high - first.low == last.high - last.low:
        return [first._replace(high=low + first.high - first.low, low=low) for low in lows]
    if first.high == last.high != last.low:
        return [first._replace(low=low) for low in lows]
    raise InputError("the ends of a span share their high card (A5s-A2s) or their gap (98s-65s)")
