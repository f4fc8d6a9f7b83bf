"""Cards. A card is `4 * rank + suit`, from 0 (2c) to 51 (As)."""

import re
from collections.abc import Iterable

from hunl.errors import InputError

RANKS = "23456789TJQKA"
SUITS = "cdhs"
DECK = range(52)
BOARD_SIZES = (0, 3, 4, 5)
STREETS = ("preflop", "flop", "turn", "river")

Cards = tuple[int, ...]

_NAMES = tuple(rank + suit for rank in RANKS for suit in SUITS)
_BY_NAME = {spelling: card for card, name in enumerate(_NAMES) for spelling in (name, name.lower())}
_SYMBOLS = str.maketrans("♣♦♥♠♧♢♡♤", SUITS * 2, "\ufe0e\ufe0f")
_SEPARATORS = re.compile(r"""[\s,;/|\-\[\]'"]+""")


def card_name(card: int) -> str:
    return _NAMES[card]


def card_names(cards: Iterable[int]) -> list[str]:
    return [_NAMES[card] for card in cards]


def parse_cards(text: str | Iterable[str]) -> Cards:
    """Cards as people type them: `AsKd`, `as kd`, `10h`, `A♠`, or a list of those."""
    if not isinstance(text, str):
        text = " ".join(text)
    try:  # as programs write them, which is worth a short cut
        return tuple([_BY_NAME[text[i : i + 2]] for i in range(0, len(text), 2)])
    except KeyError:
        return _typed_cards(text)


def _typed_cards(text: str) -> Cards:
    cards = []
    for word in _SEPARATORS.split(text):
        plain = word.translate(_SYMBOLS).lower().replace("10", "t")
        try:
            cards += [_BY_NAME[plain[i : i + 2]] for i in range(0, len(plain), 2)]
        except KeyError:
            raise InputError(
                f"cannot read {word[:20]!r} as cards: write a rank ({RANKS}), then a suit ({SUITS})"
            ) from None
    return tuple(cards)


def check_distinct(cards: Cards) -> None:
    if len(set(cards)) < len(cards):
        repeated = next(card for card in cards if cards.count(card) > 1)
        raise InputError(f"the card {card_name(repeated)} appears twice")
