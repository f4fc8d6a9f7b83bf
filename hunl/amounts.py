"""Amounts as people type them, in options, spot files and requests.

What has two readings is refused with both.
"""

import re
import unicodedata

from hunl.errors import InputError
from hunl.rules import MAX_CHIPS

_AMOUNT = re.compile(r"[$€£]? ?(.*?) ?(k?) ?(bbs?|big blinds?|chips?|[$€£]|)")
_GROUP_MARK = re.compile(r"(?<=[0-9])[ _'’](?=[0-9]{3}(?![0-9]))")  # noqa: RUF001
_NUMBER = {
    decimal: re.compile(
        # A number with an exponent has no thousands separator.
        rf"-?(?:(?:[0-9]+(?:\{decimal}[0-9]*)?|\{decimal}[0-9]+)(?:e[-+]?[0-9]+)?"
        rf"|[1-9][0-9]{{0,2}}(?:\{group}[0-9]{{2,3}})*\{group}[0-9]{{3}}(?:\{decimal}[0-9]*)?)",
        re.I,
    )
    for decimal, group in (".,", ",.")
}


def number_readings(digits: str) -> list[float]:
    """What a number can mean, smallest first: `1,200` has two readings, `1,5` and `1.200,5` one."""
    found = {
        float(digits.replace(group, "").replace(decimal, "."))
        for decimal, group in (".,", ",.")
        if _NUMBER[decimal].fullmatch(digits)
    }
    return sorted(found, key=abs)


def read_amount(name: str, written: object, big_blind: float | None = None) -> float:
    """Chips, from a number or from text: `1,500`, `5.5`, `5,5`, `20k`, `$2`, or `100bb`."""
    return _one_of(name, written, _readings(name, written, big_blind))


def read_chips(name: str, written: object, big_blind: float | None = None) -> int:
    """The same, where chips are whole."""
    whole = [each for each in _readings(name, written, big_blind) if each % 1 == 0]
    if not whole:
        raise InputError(
            f"{name}: {written} is not a whole number of chips; count in a smaller unit, as cents"
        )
    return int(_one_of(name, written, whole))


def _readings(name: str, written: object, big_blind: float | None) -> list[float]:
    if isinstance(written, str):
        found = _typed(name, written, big_blind)
    else:
        found = number_readings(str(written))[:1]  # a program's number has a decimal point
    if not found or not 0 <= found[0] <= found[-1] <= MAX_CHIPS:
        raise InputError(
            f"{name}: {str(written)[:30]!r} is not a number of chips from 0 to {MAX_CHIPS:,}"
        )
    return found


def _typed(name: str, written: str, big_blind: float | None) -> list[float]:
    plain = " ".join(unicodedata.normalize("NFKC", written).lower().split())
    parts = _AMOUNT.fullmatch(_GROUP_MARK.sub("", plain))
    assert parts
    digits, thousands, unit = parts.groups()
    scale = 1000.0 if thousands else 1.0
    if unit.startswith("b"):
        if not big_blind:
            raise InputError(f"{name}: write {written[:30]!r} in chips, or give the big blind")
        scale *= big_blind
    found = [round(each * scale, 9) for each in number_readings(digits)]
    # No amount has three decimals, and we print 1,500 ourselves. Programs do print 1.500.
    return found[-1:] if "," in digits else found


def _one_of(name: str, written: object, found: list[float]) -> float:
    if len(found) > 1:
        raise InputError(f"{name}: {written} can be {found[0]:.12g} or {found[1]:.12g}: write one")
    return found[0]
