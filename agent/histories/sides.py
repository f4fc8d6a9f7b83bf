"""Which of two named players is ours."""

import re
import unicodedata
from functools import lru_cache

from agent.histories.entries import Matchup, OtherGame, Played
from agent.histories.text import Refused
from hunl.errors import printable
from hunl.state import Hand, watched


@lru_cache(maxsize=256)
def our_position(names: tuple[str, ...], player: str | None, hint: int | None = None) -> int:
    """`player` if given; else the file's own hint; else whoever plays against Slumbot."""
    both = " and ".join(repr(printable(name, 60)) for name in names)
    if player is None:
        others = [seat for seat, name in enumerate(names) if "slumbot" not in name.lower()]
        if hint is None and len(others) != 1:
            raise Refused(f"it names both players, {both}: pick ours with --player NAME")
        return others[0] if hint is None else hint
    seats = [seat for seat, name in enumerate(names) if name == player] or [
        seat for seat, name in enumerate(names) if _could_be(name, player)
    ]
    if len(seats) != 1:
        raise OtherGame(f"--player {printable(player, 60)!r} does not pick one of {both}")
    return seats[0]


def _could_be(name: str, player: str) -> bool:
    """In a file that is not Unicode, any letters beyond ASCII are read as U+FFFD."""
    name, player = (unicodedata.normalize("NFKC", n).strip().casefold() for n in (name, player))
    pattern = "[^ -~]+".join(map(re.escape, re.split("\ufffd+", name)))
    return re.fullmatch(pattern, player) is not None


def names_the_opponent(player: str, matchup: Matchup) -> bool:
    return _could_be(matchup.opponent, player) and not _could_be(matchup.player, player)


def seen_by(played: Played, player: str) -> Played:
    """A hand that is recorded from one side, from the other if `player` names the opponent."""
    ours, theirs, *_ = played.matchup
    if not (ours and theirs) or our_position((ours, theirs), player) == 0:
        return played
    hand, state = played.hand, played.hand.state
    turned = watched(state.betting, 1 - state.position, hand.opponent_hole or (), state.board)
    return played._replace(
        hand=Hand(turned, played.opponent_winnings, state.hole or None),
        matchup=Matchup(theirs, ours, label=played.matchup.label),
        cashed=None if played.cashed is None else hand.winnings,
        aivat=None,
        baseline=None,
        server_aivat=played.server_aivat and -played.server_aivat,
    )
