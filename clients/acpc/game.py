"""ACPC game definition files, as far as they describe heads-up no-limit hold'em."""

from pathlib import Path

import webencodings

from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, Table

# The reference dealer allows no raise once a round has this many actions.
MAX_ROUND_ACTIONS = 63

_HOLDEM = {
    "numPlayers": [2],
    "numRounds": [4],
    "numSuits": [4],
    "numRanks": [13],
    "numHoleCards": [2],
    "numBoardCards": [0, 3, 1, 1],
}
_BIG_BLIND_FIRST, _BUTTON_FIRST = [2, 1, 1, 1], [1, 2, 2, 2]  # as `firstPlayer` shows them


class ButtonFirst(Table):
    """A table whose dealer lists the button first. Its stacks are still by our positions."""


def by_position(table: Table) -> Table:
    """The table alone, however its dealer lists the seats."""
    if isinstance(table, ButtonFirst):
        return Table(table.stacks, table.small_blind, table.big_blind)
    return table


def read_game(path: Path) -> Table:
    try:
        return parse_game(webencodings.decode(path.read_bytes(), "utf-8")[0])
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_game(text: str) -> Table:
    settings = _settings(text)
    if "nolimit" not in settings:
        raise InputError("only no-limit games are supported, and `nolimit` is missing")
    for key, values in _HOLDEM.items():
        if settings.get(key.lower()) != values:
            needed = " ".join(map(str, values))
            raise InputError(f"heads-up hold'em needs `{key} = {needed}`")
    if min(settings.get("maxraises") or [MAX_ROUND_ACTIONS]) < MAX_ROUND_ACTIONS:
        raise InputError("a cap on raises (`maxRaises`) is not supported")
    first = settings.get("firstplayer")
    if first not in (_BIG_BLIND_FIRST, _BUTTON_FIRST):
        raise InputError(
            "the button acts first before the flop and last after it, which needs "
            "`firstPlayer = 2 1 1 1`, or `1 2 2 2` with the button listed first"
        )
    order = -1 if first == _BUTTON_FIRST else 1
    stacks = settings.get("stack", [MAX_CHIPS] * 2)[::order]
    blinds = settings.get("blind", [])[::order]
    if len(stacks) != 2 or len(blinds) != 2 or blinds[0] < blinds[1]:
        raise InputError(
            "with this `firstPlayer`, `stack` and `blind` take two numbers each, "
            f"the big blind's {'first' if order == 1 else 'last'}"
        )
    return (Table if order == 1 else ButtonFirst)((stacks[0], stacks[1]), blinds[1], blinds[0])


def _settings(text: str) -> dict[str, list[int]]:
    settings = {}
    for number, line in enumerate(text.splitlines(), 1):
        words = line.partition("#")[0].replace("=", " ").lower().split()
        if words == ["end", "gamedef"]:
            break
        if words:
            try:
                settings[words[0]] = [int(word) for word in words[1:]]
            except ValueError:
                raise InputError(f"line {number} is not `key = whole numbers`") from None
    return settings
