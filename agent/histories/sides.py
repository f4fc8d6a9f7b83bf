"""Which of two named players is ours."""

from collections.abc import Sequence

from agent.histories.entries import Matchup, Played
from agent.histories.text import Refused
from hunl.errors import InputError, printable
from hunl.state import Hand, State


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


def seen_by(played: Played, player: str) -> Played:
    """A hand that is recorded from one side, from the other if `player` names the opponent."""
    ours, theirs, _ = played.matchup
    if not (ours and theirs) or our_position((ours, theirs), player) == 0:
        return played
    state, hole = played.hand.state, played.hand.opponent_hole
    if hole is None:
        raise InputError(f"the cards of {printable(theirs, 60)!r} were not shown")
    turned = State(state.betting, 1 - state.position, hole, state.board)
    hand = Hand(turned, -played.hand.winnings, state.hole)
    return played._replace(hand=hand, matchup=Matchup(theirs, ours), aivat=None, baseline=None)
