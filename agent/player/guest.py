"""A user's bot, or one of our models, in the seat whose win rate is measured."""

from collections import OrderedDict
from copy import copy
from functools import lru_cache, partial
from typing import Self

import numpy as np

from agent.models.base import Model, ModelError
from agent.models.bots.model import BotModel
from agent.models.bots.pace import pace_of
from agent.models.bots.python import PythonBot
from agent.player.aivat import Showings, aivat, range_margin
from agent.player.decision import Decision
from agent.player.seating import Contestant, ModelPlayer
from agent.strategies.policy import Policy
from hunl.cards import Cards
from hunl.deal import Deal
from hunl.errors import InputError
from hunl.hands import CLASS_COUNT, CLASS_OF, HAND_COUNT, HANDS, Floats, hand_index, live
from hunl.rules import Betting, Move
from hunl.state import Hand, State
from plumbing.jobs import packed
from valuefn.networks import Networks

_ANSWERS_KEPT = 256  # of hands in play; an abandoned one never comes back for its own
_NODES_KEPT = 128
_SAME = 1e-4  # of two probabilities


class _WholeStrategy:
    """How a player would play every other hand, for as long as that can be believed.

    A copy of a bot is asked, so the one that plays hears only of real hands.
    """

    def __init__(self, model: Model) -> None:
        self._model: Model | None = model
        self._tried = False
        self._ask = lru_cache(_NODES_KEPT)(self._ask_afresh)

    def at(self, state: State, said: dict[Move, float], reach: Floats) -> Policy | None:
        """With the hands in `reach`. At `state` it has `said` those odds of its real hand."""
        try:
            if not self._can_be_asked(state.betting):
                return None
            moves, rows = self._ask(state.betting, state.board, (reach > 0).tobytes())
        except (ModelError, InputError):  # hands that were never dealt must not end the match
            self._model = None
            return None
        odds = dict(zip(moves, rows[:, hand_index(state.hole)].tolist(), strict=True))
        if any(abs(odds.get(move, 0) - said.get(move, 0)) > _SAME for move in odds | said):
            self._model = None  # it tosses its own coins, or learns
            return None
        if not (state.board or _suits_alike(rows)):
            return None
        worth = partial(_checked_down, state, dict(zip(moves, rows * reach, strict=True)))
        return Policy(moves, rows, live(state.board).astype(np.float32), worth)

    def _can_be_asked(self, betting: Betting) -> bool:
        if isinstance(self._model, BotModel) and not self._tried:
            self._tried = True
            other = _copy_of(self._model) if isinstance(self._model.bot, PythonBot) else None
            self._model = other if other and pace_of(other, betting.table).asks_all else None
        return self._model is not None

    def _ask_afresh(
        self, betting: Betting, board: Cards, reached: bytes
    ) -> tuple[tuple[Move, ...], Floats]:
        assert self._model is not None
        if not isinstance(self._model, BotModel):
            return self._model.play(betting, board)
        return self._model.ask(betting, board, np.flatnonzero(np.frombuffer(reached, np.bool_)))


def _copy_of(model: BotModel) -> BotModel:
    """Which shares no process and no object with it."""
    return packed(partial(BotModel, model.bot))()


def _checked_down(state: State, ranges: dict[Move, Floats], opponent: int) -> dict[Move, float]:
    """A guess at each move's worth: a showdown follows, unless the opponent does better to fold."""
    theirs, us, worth = tuple(HANDS[opponent].tolist()), state.position, {}
    for move, hands in ranges.items():
        after, ours = state.betting.play(move), hands.astype(np.float64) * live(theirs)
        if after.folded:
            worth[move] = float(after.payoff(us))
        elif ours.any():
            called = max(after.spent) * range_margin(state.board, ours, theirs, _preflop())
            worth[move] = min(called, after.spent[1 - us])
    return worth


def _suits_alike(rows: Floats) -> bool:
    """AIVAT takes that for granted before the flop."""
    one_of_class = np.zeros(CLASS_COUNT, np.intp)
    one_of_class[CLASS_OF] = np.arange(HAND_COUNT)
    return bool(np.allclose(rows, rows[:, one_of_class[CLASS_OF]], atol=_SAME))


class Guest(ModelPlayer):
    """Its AIVAT value averages over its hands where its whole strategy can be had. Elsewhere only
    the terms that need no strategy are left: the luck of the board and of the opponent's cards.
    """

    def __init__(self, model: Model, opponent: Model | None = None) -> None:
        """Where the `opponent` is a model whose odds are known, the luck of its moves goes too."""
        super().__init__(model)
        self._opponent = opponent
        self._strategy, self._showings = _WholeStrategy(model), Showings()
        self._said: OrderedDict[State, dict[Move, float]] = OrderedDict()

    def twin(self) -> Self:
        """For another table of the same server."""
        other = copy(self)
        other.model = _copy_of(self.model) if isinstance(self.model, BotModel) else self.model
        return other

    def decide(self, state: State, rng: np.random.Generator, seconds: float = 0) -> Decision:
        decision = super().decide(state, rng, seconds)
        self._said[state] = decision.probabilities
        self._said.move_to_end(state)
        if len(self._said) > _ANSWERS_KEPT:
            self._said.popitem(last=False)
        return decision

    def finish(self, hand: Hand, cards_always_shown: bool | None = None) -> float | None:
        super().finish(hand, cards_always_shown)
        moves = dict(hand.state.betting.history())
        reach: Floats | None = np.ones(HAND_COUNT, np.float32)
        reaches: dict[Betting, Floats | None] = {}  # after each of its moves

        def policy_at(betting: Betting, board: Cards) -> Policy | None:
            nonlocal reach
            state = State(betting, hand.state.position, hand.state.hole, board)
            before, reach = reach, None
            if before is None or state not in self._said:
                return None
            policy = self._strategy.at(state, self._said[state], before * live(board))
            if policy and moves[betting] in policy.moves:
                reach = before * policy.probabilities[policy.moves.index(moves[betting])]
            reaches[betting] = reach
            return policy

        shown = self._showings.rule(cards_always_shown)
        self._showings.observe(hand)
        value = aivat(hand, policy_at, _preflop(), shown)
        return value - _opponents_luck(hand, self._opponent, reaches) if self._opponent else value


def _opponents_luck(hand: Hand, opponent: Model, reaches: dict[Betting, Floats | None]) -> float:
    """What its moves were worth to us beyond their mean, if each bet were called down."""
    state, theirs, luck = hand.state, hand.opponent_hole, 0.0
    assert theirs is not None
    ours, held = np.ones(HAND_COUNT), np.eye(1, HAND_COUNT, hand_index(state.hole))[0]
    for before, move in state.betting.history():
        if before.actor == state.position:
            ours = held if (reach := reaches.get(before)) is None else reach.astype(np.float64)
            continue
        board = state.board_on(before.street)
        margin = range_margin(board, ours * live(theirs + board), theirs, _preflop())
        moves, odds = opponent.play(before, board)
        worth = [
            after.payoff(state.position) if after.folded else margin * max(after.spent)
            for after in map(before.play, moves)
        ]
        luck += worth[moves.index(move)] - float(odds[:, hand_index(theirs)] @ worth)
    return luck


@lru_cache(1)
def _preflop() -> Deal:
    return Networks.load().deal(())


def with_aivat(contestant: Contestant, opponent: Contestant | None = None) -> Contestant:
    if not isinstance(contestant, ModelPlayer):
        return contestant
    model = opponent.model if isinstance(opponent, ModelPlayer) else None
    return Guest(contestant.model, None if isinstance(model, BotModel) else model)
