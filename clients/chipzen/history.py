"""Chipzen's list of a hand's actions, replayed by our rules.

Chipzen numbers its seats 0 and 1 for a whole match. Our positions change with the button.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from pydantic import BaseModel

from hunl.errors import InputError
from hunl.rules import Betting, Move, Table

SeatStacks = tuple[int, int]

_SMALL_BLIND, _BIG_BLIND, _ANTE = "post_small_blind", "post_big_blind", "post_ante"


class HistoryItem(BaseModel):
    seat: Literal[0, 1]
    action: str
    amount: int | None = None  # of a raise, the street's total; a call's is never read
    phase: str = ""
    is_timeout: bool = False


class Blinds(NamedTuple):
    small: int = 1
    big: int = 2


@dataclass(frozen=True)
class Replayed:
    betting: Betting
    button: int  # its seat
    timeouts: tuple[tuple[Betting, Move], ...]  # the moves that the server made for a player
    inexact: str | None  # why `betting` is only near to what happened

    def position(self, seat: int) -> int:
        return int(seat == self.button)


def replay(history: Sequence[HistoryItem], stacks: SeatStacks, earlier: Blinds) -> Replayed:
    """`stacks` are from before the blinds. The `earlier` blinds help where a post is short."""
    posts = {entry.action: entry for entry in history if entry.action.startswith("post_")}
    if not {_SMALL_BLIND, _BIG_BLIND} <= posts.keys():
        raise InputError("the history holds no blinds")
    button, inexact = posts[_SMALL_BLIND].seat, None
    antes = {entry.seat: entry.amount or 0 for entry in history if entry.action == _ANTE}
    most = max(antes.values(), default=0)  # a short stack posts less
    ante, big_blind_ante = (most, 0) if button in antes else (0, most)
    behind = stacks[1 - button] - most, stacks[button] - ante
    posted = Blinds(posts[_SMALL_BLIND].amount or 0, posts[_BIG_BLIND].amount or 0)
    blinds = _blinds(posted, behind, earlier)
    table = Table((stacks[1 - button], stacks[button]), *blinds, ante, big_blind_ante)
    betting, timeouts = Betting.start(table), []
    for entry in history:
        # Against an all-in, a server may still ask for a check or call that changes nothing.
        if entry.action in posts or (betting.showdown and entry.action != "fold"):
            continue
        if int(entry.seat == button) != betting.actor:
            raise InputError(f"seat {entry.seat} moves out of turn after {betting.action!r}")
        move = _move(entry, betting)
        if move[0] == "b" and entry.action == "raise" and not _as_good(move, entry, betting):
            inexact = f"our rules allow no raise to {entry.amount} after {betting.action!r}"
        if entry.is_timeout:
            timeouts.append((betting, move))
        betting = betting.play(move)
    return Replayed(betting, button, tuple(timeouts), inexact)


def put_in(history: Sequence[HistoryItem], seat: int) -> int:
    """The chips in the pot of a player who is not all-in."""
    antes, bets = 0, dict[str, list[int]]()
    for entry in history:
        street = bets.setdefault(entry.phase, [0, 0])
        if entry.action == _ANTE:
            antes += (entry.amount or 0) * (entry.seat == seat)
        elif entry.action == "call":
            street[entry.seat] = max(street)
        elif entry.action != "check":
            street[entry.seat] = entry.amount or 0
    return antes + sum(street[seat] for street in bets.values())


def _blinds(posted: Blinds, stacks: tuple[int, int], earlier: Blinds) -> Blinds:
    """A post of a whole stack may be short of the blind. Blinds rise in proportion."""
    small, big = posted
    if big >= stacks[0]:
        whole = small * earlier.big // earlier.small if small < stacks[1] else earlier.big
        big = max(big, small, whole)
    if small >= stacks[1]:
        small = max(small, big * earlier.small // earlier.big)
    return Blinds(small, big)


def _move(entry: HistoryItem, betting: Betting) -> Move:
    """The nearest legal one."""
    if entry.action == "fold":
        return "f"
    if entry.action not in ("check", "call", "raise", "all_in"):
        raise InputError(f"{entry.action[:20]!r} is no action of hold'em")
    if entry.action in ("check", "call") or betting.bet_limits is None:
        return betting.check_or_call
    least, most = betting.bet_limits
    return f"b{most if entry.action == 'all_in' else min(max(entry.amount or 0, least), most)}"


def _as_good(move: Move, entry: HistoryItem, betting: Betting) -> bool:
    """Chips beyond the shorter stack make no difference."""
    most = betting.table.effective_stack - betting.earlier
    return min(int(move[1:]), most) == min(entry.amount or 0, most)
