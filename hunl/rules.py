"""The betting rules of heads-up no-limit hold'em, in Slumbot's notation.

Position 0 is the big blind and position 1 the button. A move is `f`, `k`, `c` or `b<N>`, where N
is the player's total on this street.
"""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from hunl.errors import InputError

Move = str

PREFLOP, FLOP, TURN, RIVER = range(4)
MAX_CHIPS = 2**31 - 1

_BET = re.compile(r"b[1-9][0-9]{0,9}")
_TOKEN = re.compile(r"b[0-9]*|/+|.", re.DOTALL)


@dataclass(frozen=True)
class Table:
    """Stacks by position, blinds and antes. A player who is short of those posts all that it has.

    The big blind's ante makes the same game as one in which it hands the button half of that sum,
    and both then ante a half. The betting counts it so, which keeps every stake even.
    """

    stacks: tuple[int, int] = (20_000, 20_000)
    small_blind: int = 50
    big_blind: int = 100
    ante: int = 0  # from each player
    big_blind_ante: int = 0  # from the big blind alone

    def __post_init__(self) -> None:
        if not 0 < self.small_blind <= self.big_blind:
            raise InputError("the small blind must be above 0 and at most the big blind")
        if not all(0 < stack <= MAX_CHIPS for stack in self.stacks):
            raise InputError(f"each stack must be between 1 and {MAX_CHIPS}")
        if not all(0 <= ante <= MAX_CHIPS for ante in (self.ante, self.big_blind_ante)):
            raise InputError(f"an ante must be between 0 and {MAX_CHIPS}")

    @cached_property
    def dead(self) -> int:
        """What the big blind can pay of its own ante."""
        return max(min(self.big_blind_ante, self.stacks[0] - self.ante), 0)

    @cached_property
    def in_play(self) -> tuple[int, int]:
        """The most that each position's `spent` can come to."""
        return self.stacks[0] - self.dead + self.dead // 2, self.stacks[1] + self.dead // 2

    @cached_property
    def effective_stack(self) -> int:
        return min(self.in_play)

    def handed(self, position: int) -> int:
        """What a position wins in any case, beside its stake: half of the big blind's ante."""
        return self.dead // 2 * (1 if position else -1)


STANDARD = Table()


class Betting(NamedTuple):
    """The public betting of one hand so far. Immutable: `play` returns the next one."""

    table: Table
    action: str  # with a slash after each finished street, unless the hand is over
    street: int  # the one being bet, or on which the betting ended
    actor: int  # who moves next; once the hand is over, who moved last
    spent: tuple[int, int]  # in the whole hand, by position; see `Table` for antes
    earlier: int  # what each player put in on earlier streets, and as an ante
    increment: int  # the least that a raise adds
    opened: bool  # someone has moved on this street
    over: bool

    @classmethod
    def start(cls, table: Table = STANDARD) -> "Betting":
        """After the blinds. If they leave nothing to decide, the hand is already at a showdown."""
        ante, (first, second) = table.ante + table.dead // 2, table.in_play
        posted = min(ante + table.big_blind, first), min(ante + table.small_blind, second)
        over = min(posted) >= table.effective_stack
        return cls(table, "", PREFLOP, 1, posted, ante, table.big_blind, False, over)

    @classmethod
    def at_start_of(cls, street: int, spent: int, table: Table, action: str = "") -> "Betting":
        """A street after the preflop, when each player has put in `spent`."""
        return cls(table, action, street, 0, (spent, spent), spent, table.big_blind, False, False)

    @property
    def pot(self) -> int:
        return self.spent[0] + self.spent[1] + self.table.dead % 2

    def left(self, position: int) -> int:
        """The chips that a position has yet to put in."""
        return self.table.in_play[position] - self.spent[position]

    @property
    def to_call(self) -> int:
        return min(max(self.spent), self.table.in_play[self.actor]) - self.spent[self.actor]

    @property
    def folded(self) -> bool:
        """Whether the hand ended with `actor` folding."""
        return self.action.endswith("f")

    @property
    def showdown(self) -> bool:
        return self.over and not self.folded

    @property
    def street_action(self) -> str:
        return self.action.rpartition("/")[2]

    @property
    def check_or_call(self) -> Move:
        return "c" if self.to_call else "k"

    @property
    def bet_limits(self) -> tuple[int, int] | None:
        """The least and most N of a legal `b<N>`, or None if there is none."""
        top = max(self.spent)
        if self.over or top >= self.table.effective_stack:
            return None
        most = self.table.in_play[self.actor]
        return min(top + self.increment, most) - self.earlier, most - self.earlier

    def bet(self, pots: float) -> Move | None:
        """The legal bet or raise nearest to that share of the pot, counted after a call.

        It stops at the effective stack, so `bet(math.inf)` is the all-in.
        """
        limits = self.bet_limits
        if limits is None:
            return None
        top = max(self.spent)
        total = round(min(top + pots * 2 * top, self.table.effective_stack))
        return f"b{max(total - self.earlier, limits[0])}"

    def pot_share(self, move: Move) -> float:
        """The size of a bet or raise in pots: the inverse of `bet`."""
        top = max(self.spent)
        return (int(move[1:]) + self.earlier - top) / (2 * top)

    def menu(self, sizes: tuple[float, ...] = (1.0,)) -> tuple[Move, ...]:
        """The distinct legal moves among fold, check or call, those pot shares and all-in."""
        passive = ("f", "c") if self.to_call else ("k",)
        bets = (self.bet(pots) for pots in (*sorted(sizes), float("inf")))
        return (*passive, *dict.fromkeys(bet for bet in bets if bet))

    def play(self, move: Move) -> "Betting":
        """The betting after `move`, or an `InputError` that says why it is illegal."""
        if self.over:
            raise InputError("the hand is over")
        if move in ("f", "c") and not self.to_call:
            raise InputError(f"there is no bet to {'call' if move == 'c' else 'fold to'}")
        if move == "f":
            return self.replay(move)
        if move in ("k", "c"):
            return self._check_or_call(move)
        if _BET.fullmatch(move):
            return self._raise(move)
        raise InputError(f"{move[:20]!r} is not one move: f, k, c or b<N>")

    def replay(self, move: Move) -> "Betting":
        """`play` for a move that was made: poker sites let a player fold when checking is free."""
        if move == "f" and not self.over:
            return self._replace(action=self.action + move, over=True)
        return self.play(move)

    def history(self) -> list[tuple["Betting", Move]]:
        """Every move so far, with the betting before it."""
        steps = []
        betting = Betting.start(self.table)
        for move in _TOKEN.findall(self.action.replace("/", "")):
            steps.append((betting, move))
            betting = betting.replay(move)
        return steps

    def stake(self, position: int, comparison: int = 0) -> int:
        """What a finished hand wins, apart from `Table.handed`, which no move can change.

        At a showdown `comparison` is +1 if that position wins.
        """
        if self.folded:
            comparison = -1 if position == self.actor else 1
        return min(self.spent) * comparison

    def payoff(self, position: int, comparison: int = 0) -> int:
        """Net chips of a finished hand."""
        stake = self.stake(0, -comparison if position else comparison)
        # An ante's odd chip stays with the big blind, unless that loses.
        lost = self.actor == 0 if self.folded else comparison == (1 if position else -1)
        chips = stake + self.table.handed(0) - self.table.dead % 2 * lost
        return -chips if position else chips

    def _spend(self, total: int) -> tuple[int, int]:
        return (self.spent[0], total) if self.actor else (total, self.spent[1])

    def _check_or_call(self, move: Move) -> "Betting":
        table, owed, action = self.table, self.to_call, self.action + move
        if move == "k" and owed:
            raise InputError(f"cannot check with {owed} to call")
        spent = self._spend(self.spent[self.actor] + owed)
        if min(spent) >= table.effective_stack or (self.opened and self.street == RIVER):
            return self._replace(action=action, spent=spent, over=True)
        if not self.opened:
            return self._replace(action=action, spent=spent, actor=1 - self.actor, opened=True)
        return Betting.at_start_of(self.street + 1, spent[0], table, action + "/")

    def _raise(self, move: Move) -> "Betting":
        size, limits = int(move[1:]), self.bet_limits
        if limits is None:
            raise InputError("no raise is possible against an all-in")
        if size < limits[0]:
            raise InputError(f"{move} is too small: the least is b{limits[0]}")
        if size > limits[1]:
            raise InputError(f"{move} is too large: the most is b{limits[1]}")
        total = self.earlier + size
        return self._replace(
            action=self.action + move,
            actor=1 - self.actor,
            spent=self._spend(total),
            increment=max(self.increment, total - max(self.spent)),
            opened=True,
        )


@lru_cache(maxsize=4096)
def parse_action(action: str, table: Table = STANDARD, free_folds: bool = False) -> Betting:
    """Replay an action string. The last slash, or those after a called all-in, may be left out."""
    betting = Betting.start(table)
    slashes = RIVER if betting.over else 0  # how many may come next
    try:
        for token in _TOKEN.findall(action):
            if token[0] == "/":
                if len(token) != slashes:
                    raise InputError("a slash stands where no street has ended")
                slashes = 0
                continue
            if slashes and not betting.over:
                raise InputError("a slash is missing at the end of a street")
            before, betting = betting, (betting.replay if free_folds else betting.play)(token)
            slashes = (RIVER if betting.showdown else betting.street) - before.street
    except InputError as error:
        where = f"after {betting.action[-60:]!r}" if betting.action else "at its start"
        raise InputError(f"illegal action string {where}: {error}") from None
    return betting
