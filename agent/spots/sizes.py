"""The bet and raise sizes of a spot's tree."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from agent.spots.units import Units, behind
from hunl.cards import STREETS
from hunl.errors import InputError
from hunl.rules import FLOP, RIVER, Betting, Move

ALL_IN_WORDS = ("all-in", "allin", "all_in", "a", "ai")

_SIZE = re.compile(r"([0-9]+\.?[0-9]*|\.[0-9]+)([%xc]?|/[1-9][0-9]*)")


class Size(NamedTuple):
    amount: float
    unit: Literal["pots", "times the bet", "chips", "geometric"] = "pots"

    def added(self, betting: Betting, units: Units) -> float:
        """What it puts in on top of a call."""
        pot = 2 * max(betting.spent)
        if self.unit == "times the bet":
            return (self.amount - 1) * (max(betting.spent) - betting.earlier)
        if self.unit == "chips":
            return self.amount * units.per_chip
        if self.unit == "geometric":  # the same share of the pot on each street ends all-in
            growth = 1 + 2 * behind(betting) / pot
            return pot * (growth ** (1 / (RIVER + 1 - betting.street)) - 1) / 2
        return self.amount * pot


ALL_IN = Size(math.inf)

ByStreet = Mapping[int, tuple[Size, ...]]
DEFAULT: ByStreet = dict.fromkeys(range(FLOP, RIVER + 1), (Size(1), ALL_IN))


@dataclass(frozen=True)
class Sizes:
    bets: tuple[ByStreet, ByStreet] = (DEFAULT, DEFAULT)  # by player
    raises: ByStreet = field(default_factory=lambda: DEFAULT)
    max_raises: int | None = None  # on one street

    def menu(self, betting: Betting, units: Units) -> tuple[Move, ...]:
        """A size below the legal least is raised to it, and one above the stack is all-in."""
        passive = ("f", "c") if betting.to_call else ("k",)
        limits = betting.bet_limits
        capped = self.max_raises is not None and betting.street_action.count("b") > self.max_raises
        if limits is None or capped:
            return passive
        called, left = max(betting.spent) - betting.earlier, behind(betting)
        totals = set()
        for size in (self.raises if betting.to_call else self.bets[betting.actor])[betting.street]:
            added = size.added(betting, units)
            rounded = int(min(added, left) / units.step + 0.5) * units.step
            totals.add(max(called + (left if added >= left else min(rounded, left)), limits[0]))
        return (*passive, *(f"b{total}" for total in sorted(totals)))


def read_sizes(written: object, default: ByStreet = DEFAULT, raising: bool = False) -> ByStreet:
    """Sizes for every street, or by a street's name. A street that is left out keeps `default`."""
    if written is None:
        return default
    if not isinstance(written, dict):
        return dict.fromkeys(default, _sizes(written, raising))
    by_street = dict(default)
    for name, sizes in written.items():
        if name.strip().lower() not in STREETS[FLOP:]:
            raise InputError(f"{name[:20]!r} is not flop, turn or river")
        by_street[STREETS.index(name.strip().lower())] = _sizes(sizes, raising)
    return by_street


def _sizes(written: object, raising: bool) -> tuple[Size, ...]:
    if isinstance(written, str):
        joined = re.sub(r"\s+(?=[%x]|in\b)", "", written.lower())
        words = re.findall(r"[^\s,;]+", joined) or [""]
        return () if words == ["none"] else tuple(_size(word, raising) for word in words)
    listed = written if isinstance(written, list) else [written]
    return tuple(_size("".join(str(size).lower().split()), raising) for size in listed)


def _size(word: str, raising: bool) -> Size:
    if word in ALL_IN_WORDS:
        return ALL_IN
    if word in ("e", "geometric"):
        return Size(1, "geometric")
    found = _SIZE.fullmatch("1" if word == "pot" else word)
    if not found or not float(found[1]):
        raise InputError(
            f"cannot read {word[:20]!r} as a size: write a share of the pot above 0 "
            "(0.5, 50%, 1/2), all-in, chips (300c), e for geometric, 2.5x for a raise, or none"
        )
    amount, sign = float(found[1]), found[2]
    if sign == "x":
        if not raising or amount <= 1:
            raise InputError(f"{word[:20]} is a multiple of a bet: it suits a raise, above 1x")
        return Size(amount, "times the bet")
    if sign == "c":
        return Size(amount, "chips")
    return Size(amount / (100 if sign == "%" else float(sign[1:] or 1)))
