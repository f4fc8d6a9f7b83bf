"""Our own bet sizes: the paper's, the user's, or the natural ones."""

import re
from functools import lru_cache
from typing import NamedTuple

from hunl.cards import STREETS
from hunl.errors import InputError
from hunl.rules import PREFLOP, Betting, Move
from hunl.sizes import ALL_IN, POT, Size, Sizes, SizesByStreet, read_sizes

MOST_SIZES = 4  # in one list, beside all-in
_PAPERS = (POT, ALL_IN)
_NATURAL_WORD = re.compile(r"\bnatural\b,?", re.IGNORECASE)
# A size costs the leaves that the network must value, so the first bet has most and raises fewest.
_NATURAL = (
    ("2.5x,all-in", "4x,all-in", "2.5x,all-in"),
    ("33%,100%,all-in", "100%,all-in"),
    ("50%,125%,all-in", "100%,all-in"),
    ("33%,75%,150%,all-in", "100%,all-in"),
)


class Sizing(NamedTuple):
    """A `Menu`: fold, check or call, and these sizes."""

    # By street, then by the bets already made on it. The last list serves for all later raises.
    lists: tuple[tuple[Sizes, ...], ...] = ((_PAPERS,),) * len(STREETS)
    rounded: tuple[bool, ...] = (False,) * len(STREETS)  # to whole small blinds

    def __call__(self, betting: Betting) -> tuple[Move, ...]:
        lists = self.lists[betting.street]
        sizes = lists[min(betting.street_action.count("b"), len(lists) - 1)]
        shares = sorted(size.pots(betting) for size in sizes)
        if self.rounded[betting.street]:
            step = betting.table.small_blind / (2 * max(betting.spent))
            shares = [
                each if each == ALL_IN.amount else round(each / step) * step for each in shares
            ]
        bets = dict.fromkeys(filter(None, map(betting.bet, shares)))
        return (*(("f", "c") if betting.to_call else ("k",)), *bets)


PAPERS_SIZING = Sizing()


def spelled(written: object, raising: bool = False) -> str:
    """What the user gave for `bets` or `raises`, as one text that reads back the same."""
    natural, sizes = _read(written, raising)
    lists = zip(
        ("", *(f"{street}=" for street in STREETS)), (sizes.general, *sizes.streets), strict=True
    )
    parts = (
        name + (",".join(map(str, each)) or "none") for name, each in lists if each is not None
    )
    return " ".join(("natural",) * natural + tuple(parts))


@lru_cache(maxsize=64)
def sizing_of(bets: tuple[float, ...] | str, raises: str | None) -> Sizing:
    """A tuple holds all our first sizes but all-in. A list in a text is beside the pot."""
    plain = isinstance(bets, tuple) and SizesByStreet(tuple(map(Size, bets)))
    natural, betting = (False, plain) if plain else _read(bets, False)
    _, raising = _read(raises, True)
    lists = []
    for street, chosen in enumerate(_NATURAL):
        usual: list[Sizes] = (
            [read_sizes(each, True).general or () for each in chosen] if natural else [_PAPERS]
        )
        usual += usual[-1:] * (3 - len(usual))
        if betting.general is not None:  # after a bet and a raise, more sizes only swell the tree
            kept: list[Sizes] = [(ALL_IN,)] * 2 if plain else usual
            usual[:2] = [(*each, *betting.general) for each in kept[:2]]
        later = [raising.on(street, each) for each in usual[1:]]
        # Before the flop the first bet raises a blind.
        first = raising.on(street, usual[0]) if street == PREFLOP else usual[0]
        named = betting.streets[street]
        lists.append((first if named is None else named, *later))
    for sizes in (set(each) - {ALL_IN} for street in lists for each in street):
        shares = [size.amount for size in sizes if size.unit == "pots"]
        if len(sizes) > MOST_SIZES or not all(0.1 <= share <= 100 for share in shares):
            raise InputError(
                f"give at most {MOST_SIZES} bet sizes, the pot included, of 0.1 to 100 pots"
            )
    return Sizing(tuple(lists), tuple(natural and each is None for each in betting.streets))


def _read(written: object, raising: bool) -> tuple[bool, SizesByStreet]:
    """Whether it names the natural sizes, and the lists beside that word."""
    if written in (None, ""):
        return False, SizesByStreet()
    pieces = list(written) if isinstance(written, list | tuple) else [written]
    if raising or not any(isinstance(each, str) and _NATURAL_WORD.search(each) for each in pieces):
        return False, read_sizes(written, raising)
    rest = [text for each in pieces if (text := _NATURAL_WORD.sub("", str(each)).strip())]
    return True, read_sizes(rest or None)
