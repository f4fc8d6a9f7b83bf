"""A table from the stacks and blinds that a user gives: as options, keywords or a request."""

import re
from collections.abc import Sequence
from dataclasses import astuple
from os import PathLike
from pathlib import Path

from clients.acpc.game import read_game
from hunl.amounts import read_chips
from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, STANDARD, Table

Chips = int | float | str  # as `read_chips` takes them
Stacks = Chips | Sequence[Chips]  # each player's, or the big blind's and the button's

USUAL_DEPTH = STANDARD.effective_stack // STANDARD.big_blind

_SPAN = re.compile(r"(.*[^eE])[-–](.+)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")


def read_table(
    stack: Stacks | None = None,
    small_blind: Chips | None = None,
    big_blind: Chips | None = None,
    game: str | PathLike[str] | Table | None = None,
    ante: Chips | None = None,
    big_blind_ante: Chips | None = None,
    varying: bool = False,
) -> Table:
    """The table of a command's options, or of a function's keywords.

    Where it may be `varying`, a stack of `2000-20000` is drawn afresh for each hand.
    """
    if game is None and isinstance(stack, str) and (span := _SPAN.fullmatch(stack.strip())):
        from hunl.dealer import VaryingTable

        if not varying:
            raise InputError("--stack: only a local table of play draws its stacks from a range")
        rest = astuple(read_table(None, small_blind, big_blind, None, ante, big_blind_ante))[1:]
        least, most = (read_chips("--stack", each, rest[1]) for each in span.groups())
        if not 0 < least <= most:
            raise InputError(f"--stack: write a range from above 0 upward, not {stack[:40]}")
        return VaryingTable((most, most), *rest, least_stack=least)  # type: ignore[misc]
    if game is None:
        return table_with(stack, small_blind, big_blind, STANDARD, ante, big_blind_ante, True)
    if any(each is not None for each in (stack, small_blind, big_blind, ante, big_blind_ante)):
        raise InputError("give --game, or --stack, the blinds and antes, not both")
    return game if isinstance(game, Table) else read_game(Path(game))


def table_with(
    stack: object,
    small_blind: object,
    big_blind: object,
    default: Table = STANDARD,
    ante: object = None,
    big_blind_ante: object = None,
    options: bool = False,
) -> Table:
    """What is None comes from `default`, but another big blind takes with it the small blind, and
    stacks of the usual depth. Errors name the fields, or else the `options`."""

    def name(field: str) -> str:
        return f"--{field.replace('_', '-')}" if options else field

    def chips(field: str, written: object, otherwise: int) -> int:
        return otherwise if written is None else read_chips(name(field), written, big)

    big = default.big_blind if big_blind is None else read_chips(name("big_blind"), big_blind)
    small = default.small_blind if big == default.big_blind else max(big // 2, 1)
    if stack is not None:
        written = _one_or_two(name("stack"), stack, big)
        stacks = [read_chips(name("stack"), each, big) for each in written]
    elif set(default.stacks) == {USUAL_DEPTH * default.big_blind}:
        stacks = [min(USUAL_DEPTH * big, MAX_CHIPS)]
    else:
        stacks = list(default.stacks)
    return Table(
        (stacks[0], stacks[-1]),
        chips("small_blind", small_blind, small),
        big,
        chips("ante", ante, default.ante),
        chips("big_blind_ante", big_blind_ante, default.big_blind_ante),
    )


def _one_or_two(name: str, written: object, big_blind: int) -> Sequence[object]:
    stacks = _parted(name, written.strip(), big_blind) if isinstance(written, str) else written
    if not isinstance(stacks, list | tuple):
        return [written]
    if len(stacks) not in (1, 2):
        raise InputError(f"{name} takes 20000, or a pair like 20000/5000, not {written!r:.40}")
    return stacks


def _parted(name: str, text: str, big_blind: int) -> list[str]:
    """A bare comma may part two stacks, or thousands, or stand before decimals."""
    if len(parts := re.split(r"[/|:;]|,\s", text)) > 1:
        return parts
    first, _, second = text.partition(",")
    if re.fullmatch(r"[0-9]{1,2} ?(k|bb)", second, re.I) and first.isdecimal():
        raise InputError(
            f"{name}: {text} can be one stack or two: write {first}.{second}, or {first}/{second}"
        )
    if not _THOUSANDS.fullmatch(text):
        return text.split(",")
    if second.startswith("0") or not second.isdecimal():
        return [text]
    if int(first) > big_blind:  # as one stack, it would be over 1,000 big blinds
        return [first, second]
    raise InputError(
        f"{name}: {text} can be one stack or two: write {first}{second}, or {first}/{second}"
    )
