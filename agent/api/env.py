"""`Env`: any player as a Gymnasium environment, to train against."""

from collections.abc import Callable
from typing import Any, ClassVar

import gymnasium
import numpy as np
from numpy.typing import NDArray

from agent.models.bots.model import BotModel
from agent.models.bots.names import public_name
from agent.models.fitted.features.strength import ANY, preflop_standing
from agent.player.seating import Spelling, for_one_hand, player
from clients.messages import read_state
from clients.tables import read_table
from hunl.dealer import DealtHand, Mover
from hunl.errors import InputError
from hunl.evaluator import board_strengths
from hunl.hands import Floats, hand_index
from hunl.rules import Betting, Move
from hunl.sizes import ALL_IN, Sizes, read_sizes
from hunl.state import State

ActionMask = NDArray[np.bool_]
_CALL = 1
_CARDS, _WIDTH = 104, 118


class Env(gymnasium.Env[Floats, np.int64]):
    """An episode is one hand in a random seat, and its reward is what it wins in big blinds.

    The actions are fold, check or call, each of `bets`, and all-in. One that is masked does what
    is nearest: a check for a fold, and an all-in or a call for a bet.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": []}  # type: ignore[misc]

    def __init__(self, opponent: Spelling, bets: Any = (0.5, 1.0, 2.0), **table: Any) -> None:
        try:
            self.table = read_table(**table)
        except TypeError as error:
            raise InputError(f"Env takes `bets` and the table's options: {error}") from None
        sizes = read_sizes(bets)
        if any(sizes.streets):
            raise InputError("Env has one list of bets, for every street")
        self._sizes = (*(size for size in sizes.general or () if size != ALL_IN), ALL_IN)
        self._player = player(opponent)
        self._opponent = self._player.seated()
        self.action_space = gymnasium.spaces.Discrete(2 + len(self._sizes))
        self.observation_space = gymnasium.spaces.Box(0, 1, (_WIDTH,), np.float32)
        self._hand: DealtHand | None = None
        self._mask: ActionMask = np.zeros(2 + len(self._sizes), np.bool_)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        """If the opponent folds at once, the only action is a check, which collects the blind."""
        super().reset(seed=seed)
        cards = tuple(self.np_random.permutation(52)[:9].tolist())
        self._seat = int(self.np_random.random() < 0.5)
        self._house = house = for_one_hand(self._opponent)
        self._movers: list[Mover | None] = [lambda s: house.decide(s, self.np_random).move] * 2
        self._movers[self._seat] = None
        return self._play_on(
            DealtHand(Betting.start(self.table), (cards[:2], cards[2:4]), cards[4:])
        )

    def step(self, action: Any) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        if self._hand is None:
            raise InputError("no hand is in play: call reset()")
        move = self._moves[_checked(action, len(self._moves))]
        seen, info = self._play_on(
            self._hand if self._hand.betting.over else self._hand.after(move)
        )
        if not (hand := self._hand).betting.over:
            return seen, 0.0, False, False, info
        self._hand, theirs = None, hand.result(1 - self._seat)
        if self._house is self._opponent:
            self._opponent.finish(theirs, True)
        return seen, -theirs.winnings / self.table.big_blind, True, False, info

    def action_masks(self) -> ActionMask:
        """Which actions are legal, and differ from one another."""
        return self._mask

    def player(self, policy: Callable[[Floats, ActionMask], Any]) -> "PolicyBot":
        """`policy` takes an observation and a mask, and gives an action or the odds of each."""
        return PolicyBot(policy, self._sizes)

    def close(self) -> None:
        if isinstance(self._player.plays, BotModel):
            self._player.plays.bot.close()

    def _play_on(self, hand: DealtHand) -> tuple[Floats, dict[str, Any]]:
        self._hand = hand = hand.played_on(self._movers)
        self._moves, self._mask = _menu(hand.betting, self._sizes)
        info = {"action": hand.betting.action, "action_mask": self._mask}
        return _observed(hand.state(self._seat)), info


class PolicyBot:
    def __init__(self, policy: Callable[[Floats, ActionMask], Any], sizes: Sizes) -> None:
        if not callable(policy):
            raise InputError("a policy is a function of an observation and a mask")
        self._policy, self._sizes, self.__name__ = policy, sizes, public_name(policy)

    def __call__(self, fields: dict[str, Any]) -> Move | dict[Move, float]:
        state = read_state(fields)
        moves, mask = _menu(state.betting, self._sizes)
        chosen = self._policy(_observed(state), mask)
        if np.shape(chosen) != mask.shape:
            return moves[_checked(chosen, len(moves))]
        odds = dict.fromkeys(moves, 0.0)
        for move, share in zip(moves, chosen, strict=True):
            odds[move] += float(share)
        return odds


def _checked(action: Any, count: int) -> int:
    if np.size(action) != 1 or (number := np.asarray(action).item()) not in range(count):
        raise InputError(f"an action is a whole number from 0 to {count - 1}, not {action!r:.60}")
    return int(number)


def _menu(betting: Betting, sizes: Sizes) -> tuple[list[Move], ActionMask]:
    """Of the actions that make one move, the check or call is legal, or else the largest."""
    passive = betting.check_or_call
    bets = [betting.bet(size.pots(betting)) or passive for size in sizes]
    moves = ["f" if betting.to_call and not betting.over else passive, passive, *bets]
    mask = np.array([move not in (passive, *moves[n + 1 :]) for n, move in enumerate(moves)])
    mask[_CALL] = True
    return moves, mask


def _observed(state: State) -> Floats:
    """docs/python.md lists these numbers. Users' trained policies depend on them."""
    betting, seen, hand = state.betting, np.zeros(_WIDTH, np.float32), hand_index(state.hole)
    seen[[*state.hole, *(52 + card for card in state.board), _CARDS + betting.street]] = 1
    if state.board:
        levels = board_strengths(state.board)
        met = np.count_nonzero(levels)
        strength = 1 - np.count_nonzero(levels > levels[hand]) / met
    else:
        strength = preflop_standing()[ANY][hand]
    pot, owed = betting.pot, 0 if betting.over else betting.to_call
    behind = max(betting.table.effective_stack - betting.spent[state.position], 0)
    bets = [min(street.count("b"), 4) / 4 for street in f"{betting.action}///".split("/")[:4]]
    size = min(np.log1p(pot / betting.table.big_blind) / 7, 1)
    stakes = owed / (pot + owed), pot / (pot + behind), size, owed >= behind > 0
    seen[_CARDS + 4 :] = state.position, strength, *stakes, *bets
    return seen
