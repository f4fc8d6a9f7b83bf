"""Bet and raise sizes by street, as people type them: `33%,0.75,2.5x,all-in`, or `flop=1/2 pot`."""

import math
import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

from hunl.cards import STREETS
from hunl.errors import InputError
from hunl.rules import RIVER, Betting

ALL_IN_WORDS = ("all-in", "allin", "all_in", "a", "ai")

_LIKELY_PERCENT = (10, 1000)  # a bare number in here is as likely a percentage as a number of pots
_NUMBER = r"[0-9]{1,9}\.?[0-9]*|\.[0-9]+"
_SIZE = re.compile(rf"({_NUMBER})([%xc]?|/[1-9][0-9]{{0,8}})((?:of|ofthe|-)?pots?)?")
_STREET = re.compile(r"([^\s,;=]*)\s*=")
_NO_WHOLE_POTS = re.compile(r"(?<![0-9.])0,(?=[0-9])")
_COMMA_IN_NUMBER = re.compile(r"(?<![0-9./])([0-9]+),([0-9]+)(?![0-9./])([%xc]?)")


def behind(betting: Betting) -> int:
    """The effective stack that is left once the last bet is called."""
    return betting.table.effective_stack - max(betting.spent)


class Size(NamedTuple):
    amount: float
    unit: Literal["pots", "times the bet", "chips", "geometric"] = "pots"

    def added(self, betting: Betting, per_chip: int = 1) -> float:
        """What it puts in on top of a call, where the betting counts `per_chip` to a chip."""
        pot = 2 * max(betting.spent)
        if self.unit == "times the bet":
            return (self.amount - 1) * (max(betting.spent) - betting.earlier)
        if self.unit == "chips":
            return self.amount * per_chip
        if self.unit == "geometric":  # the same share of the pot on each street ends all-in
            growth = 1 + 2 * behind(betting) / pot
            return pot * (growth ** (1 / (RIVER + 1 - betting.street)) - 1) / 2
        return self.amount * pot

    def pots(self, betting: Betting) -> float:
        """The share of the pot that `Betting.bet` takes."""
        if self.unit == "pots":
            return self.amount
        return self.added(betting) / (2 * max(betting.spent))

    def __str__(self) -> str:
        """As `read_sizes` takes it."""
        if self in (ALL_IN, GEOMETRIC):
            return "all-in" if self == ALL_IN else "e"
        if self.unit == "pots":
            return f"{100 * self.amount:.10g}%"
        return f"{self.amount:.10g}{'c' if self.unit == 'chips' else 'x'}"


POT, ALL_IN, GEOMETRIC = Size(1), Size(math.inf), Size(1, "geometric")

Sizes = tuple[Size, ...]


class SizesByStreet(NamedTuple):
    """What the user wrote. None stands for a list that was not given, and () for `none`."""

    general: Sizes | None = None  # for each street that is not named
    streets: tuple[Sizes | None, ...] = (None,) * len(STREETS)

    def on(self, street: int, default: Sizes) -> Sizes:
        given = (self.streets[street], self.general, default)
        return next(sizes for sizes in given if sizes is not None)


def read_sizes(written: object, raising: bool = False) -> SizesByStreet:
    """From text, a number, a list of those such as a repeated option, or a dict by street."""
    found: dict[str | None, Sizes] = {}
    for street, pieces in _by_street(written):
        name = street and street.strip().lower()
        if name is not None and name not in STREETS:
            raise InputError(f"{name[:20]!r} is not preflop, flop, turn or river")
        sizes = (size for piece in pieces for size in _sizes(piece, raising))
        found[name] = (*found.get(name, ()), *sizes)
    return SizesByStreet(found.get(None), tuple(map(found.get, STREETS)))


def _by_street(written: object) -> list[tuple[str | None, list[object]]]:
    if isinstance(written, Mapping):
        return [(str(street), _listed(sizes)) for street, sizes in written.items()]
    if written is None:
        return []
    found: list[tuple[str | None, list[object]]] = []
    for piece in _listed(written):
        general, *named = _STREET.split(piece) if isinstance(piece, str) else [piece]
        if not named or str(general).strip():
            found.append((None, [general]))
        found += [(str(named[at]), [named[at + 1]]) for at in range(0, len(named), 2)]
    return found or [(None, [])]


def _listed(written: object) -> list[object]:
    return list(written) if isinstance(written, list | tuple) else [written]


def _sizes(piece: object, raising: bool) -> list[Size]:
    typed = "all-in" if piece == math.inf else str(piece).lower().replace("half", "1/2")
    text = _NO_WHOLE_POTS.sub("0.", re.sub(r"\s+(?=[%x/]|in\b)|(?<=/)\s+", "", typed))
    words = []
    for item in filter(str.strip, re.split("[,;]", text)):
        # A space parts two sizes, but for the one in `1/2 pot`.
        first, *rest = item.split()
        if any("pot" in word for word in rest) and first not in (*ALL_IN_WORDS, "pot"):
            first, rest = "".join(item.split()) if rest[0].isalpha() else item.strip(), []
        words += [first, *rest]
    if words == ["none"]:
        return []
    sizes = [_size(word, raising) for word in words or [""]]
    if "." not in typed and (found := _COMMA_IN_NUMBER.search(text)):
        whole, part, sign = found.groups()
        one = f"{whole}{'' if sign == 'c' else '.'}{part}{sign}"
        raise InputError(
            f"{found[0]} can be one size or two: write {one}, or {whole}00%,{part}{sign}"
        )
    return sizes


def _size(word: str, raising: bool) -> Size:
    if word in ALL_IN_WORDS:
        return ALL_IN
    if word in ("e", "geometric"):
        return GEOMETRIC
    found = _SIZE.fullmatch("1" if word == "pot" else word)
    if not found or not float(found[1]) or (found[2] == "c" and found[3]):
        raise InputError(
            f"cannot read {word[:20]!r} as a size: write, between commas, a share of the pot above "
            "0 (0.5, 50%, 1/2), all-in, chips (300c), e for geometric, 2.5x for a raise, or none"
        )
    amount, sign, of_pot = float(found[1]), found[2], found[3]
    if sign == "x" and not of_pot:
        if not raising or amount <= 1:
            raise InputError(f"{word[:20]} is a multiple of a bet: it suits a raise, above 1x")
        return Size(amount, "times the bet")
    if sign == "c":
        return Size(amount, "chips")
    if not sign and not of_pot and _LIKELY_PERCENT[0] <= amount <= _LIKELY_PERCENT[1]:
        raise InputError(
            f"{amount:g} can be a percentage or a number of pots: "
            f"write {amount:g}%, or {amount:g}pots"
        )
    return Size(amount / (100 if sign == "%" else float(sign[1:] or 1)))
