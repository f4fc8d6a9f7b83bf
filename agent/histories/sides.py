"""Which of two named players is ours."""

from collections.abc import Sequence

from agent.histories.text import Refused, printable
from hunl.errors import InputError


def our_position(names: Sequence[str], player: str | None, hint: int | None = None) -> int:
    """`player` if given; else the file's own hint; else whoever plays against Slumbot."""
    both = " and ".join(repr(printable(name, 60)) for name in names)
    if player is None:
        others = [seat for seat, name in enumerate(names) if "slumbot" not in name.lower()]
        if hint is None and len(others) != 1:
            raise Refused(f"it names both players, {both}: pick ours with --player NAME")
        return others[0] if hint is None else hint
    seats = [seat for seat, name in enumerate(names) if name == player] or [
        seat for seat, name in enumerate(names) if name.casefold() == player.strip().casefold()
    ]
    if len(seats) != 1:
        raise InputError(f"--player {printable(player, 60)!r} does not pick one of {both}")
    return seats[0]
