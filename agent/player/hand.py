"""A hand in play: it keeps the strategy that it began with, and the policies that it drew from."""

import time
from math import inf

import numpy as np

from agent.models.base import ModelError
from agent.player.aivat import Shown, aivat
from agent.player.decision import Decision
from agent.responses.clock import Clock
from agent.strategies.policy import Policy, Strategy
from hunl.cards import DECK
from hunl.deal import Deal
from hunl.evaluator import CARD_BITS, card_bits, strengths
from hunl.hands import hand_index
from hunl.ranges import normalised, uniform, without
from hunl.rules import Move
from hunl.state import Hand, State
from plumbing.user_code import UserCodeError

_SOLVING_SHARE = 0.85  # of a time limit; the rest covers the last iteration and the reply
_DEALS = 200


class HandInPlay:
    """Any number may be open at once. `seconds` is the time limit of each decision."""

    def __init__(self, strategy: Strategy, preflop: Deal, seconds: float = inf) -> None:
        self.strategy, self._preflop, self._seconds = strategy, preflop, seconds
        self._drawn: dict[State, tuple[Policy, Move]] = {}
        strategy.forget(hurried_only=True)  # it owes nothing to earlier hands

    def __len__(self) -> int:
        """The policies that it holds."""
        return len(self._drawn)

    def decide(self, state: State, rng: np.random.Generator, seconds: float = inf) -> Decision:
        state.check_our_turn()
        began, action = time.perf_counter(), state.betting.action
        clock = Clock(_SOLVING_SHARE * min(seconds, self._seconds))
        try:
            policy = self.strategy.policy(state.betting, state.board, clock)
            hand = hand_index(state.hole)
            odds = policy.probabilities[:, hand].astype(np.float64)
            move = policy.moves[rng.choice(len(odds), p=odds / odds.sum())]
            values = policy.values_holding(hand) if policy.values_holding else None
        except (ModelError, UserCodeError):
            raise
        except Exception as error:  # a hand must go on, whatever went wrong in its solve
            self._drawn.pop(state, None)
            move, cause = fallback_move(state), f"{type(error).__name__}: {error}"
            return Decision(action, move, {move: 1.0}, time.perf_counter() - began, None, cause)
        self._drawn[state] = policy, move
        seen = state.hole + state.board
        opponent = normalised(without(policy.opponent, seen) + 1e-9 * uniform(seen))
        probabilities = dict(zip(policy.moves, (odds / odds.sum()).tolist(), strict=True))
        seconds = time.perf_counter() - began
        return Decision(action, move, probabilities, seconds, opponent, values=values)

    def value(self, hand: Hand, shown: Shown) -> float:
        """Its AIVAT value in chips, now that it is over."""
        policies, state = {}, hand.state
        for betting, move in state.betting.history():
            asked = State(betting, state.position, state.hole, state.board_on(betting.street))
            if asked in self._drawn:
                policies[betting], chosen = self._drawn[asked]
                if move != chosen:  # the table changed it, so the policy is not what was played
                    return hand.winnings
        return aivat(hand, lambda betting, _: policies.get(betting), self._preflop, shown)


def fallback_move(state: State) -> Move:
    """Check, or call if our equity against a random hand is well above the price."""
    betting = state.betting
    if not betting.to_call:
        return "k"
    price = betting.to_call / (2 * (betting.spent[state.position] + betting.to_call))
    # A bettor holds better than a random hand, the more so the larger the bet.
    return "c" if _equity(state) >= price + 2 * price**3 + price**2 / 2 else "f"


def _equity(state: State) -> float:
    rng = np.random.default_rng(card_bits(state.hole))
    rest = CARD_BITS[np.setdiff1d(DECK, state.hole + state.board)]
    dealt = rng.permuted(np.tile(rest, (_DEALS, 1)), axis=1)
    boards = card_bits(state.board) + dealt[:, 2 : 7 - len(state.board)].sum(axis=1)
    ours = strengths(boards, np.array([card_bits(state.hole)]))
    theirs = strengths(boards + dealt[:, :2].sum(axis=1), np.array([0]))
    return float(0.5 + 0.5 * np.sign(ours - theirs).mean())
