"""The value of every move at each of a player's decisions, and what the move made gave up.

`nash` walks the hand in the player's seat. It is told the betting and the board as they were at
each decision and no more, and the player's cards only pick a column of its answer.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from pydantic import BaseModel

from agent.evaluation.leaks.survey import strengths_on
from agent.histories.records import range_grid
from agent.models.sizes import size_in_pots
from agent.responses.belief import Belief
from agent.responses.cdrnr import cdrnr
from agent.responses.clock import Clock
from agent.responses.continual import ContinualResponse
from agent.responses.depths import at_standard_depth, take_up
from agent.responses.plan import Plan, pseudo_harmonic
from agent.responses.subgame import Entrance, Subgame
from agent.strategies.policy import Strategy
from agent.strategies.responses import values_holding
from hunl.cards import Cards
from hunl.hands import Floats, hand_index
from hunl.ranges import normalised, uniform, without
from hunl.rules import PREFLOP, RIVER, Betting, Move, parse_action
from hunl.solving.kernels import BEST
from hunl.solving.short import short_solver
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from hunl.state import State
from valuefn.leaves import NetworkLeaves

# By street, in pots: nine losses in ten are this near to those of a far longer solve, as
# benchmarks/review.py measures. That cannot see the network's error, so the preflop has the flop's.
ERRORS = (0.03, 0.03, 0.02, 0.005)
MIXED_IN = 0.05  # a short solve leaves less than this on moves that an exact one never makes

_STRAYED = 0.01  # a solve has not worked out the mix of a hand that it brings this seldom
_DEEPEST = 500  # big blinds; beside deeper all-ins, a short solve loses sight of the pot
_LARGEST_ADDED = 2.5  # pots; a short solve would all but never make a larger bet
_ADDED_EFFORT = 1.5  # times the usual iterations, as one more size takes longer to settle
_EXACT_ACCURACY, _MOST_EXACT_ITERATIONS = 0.0002, 2000  # in pots, where no network is asked


class JudgedMove(BaseModel):
    """One decision. Values are net chips of the whole hand."""

    action: str  # the betting before it
    move: Move
    values: dict[Move, float]
    sound: dict[Move, float]  # how often sound play makes each move with these cards
    strength: int  # as leaks class a hand
    ranges: tuple[str, str]  # the player's and the opponent's, as `range_grid` writes them
    against_model: dict[Move, float] | None = None  # the values of the response's own moves

    @property
    def loss(self) -> float:
        """Signed, and from the mix: from the best move, the solver's noise would add up."""
        mix = sum(share * self.values[move] for move, share in self.sound.items())
        return mix - self.values[self.move]

    @property
    def best(self) -> Move:
        return _best(self.values)

    @property
    def best_against_model(self) -> Move:
        return _best(self.against_model or self.values)

    @property
    def mixed_in(self) -> bool:
        return self.sound.get(self.move, 0) >= MIXED_IN


class Judge:
    def __init__(self, sound: ContinualResponse, response: Strategy | None = None) -> None:
        """`sound` is `nash`, and `response` responds to a model of the opponent."""
        self._sound, self._response = sound, response
        # Hands share their solves before the flop.
        self._preflop_with = lru_cache(maxsize=256)(self._solved_with)
        self._preflop_answer = lru_cache(maxsize=256)(self._answer)

    def judge(self, state: State) -> list[JudgedMove]:
        return list(self._walk(state))

    def _walk(self, state: State) -> Iterator[JudgedMove]:
        hand, brought = hand_index(state.hole), [1.0] * (RIVER + 1)
        for before, move in state.betting.history():
            if before.actor != state.position:
                continue
            betting = _within_reach(before, move)
            board, same = state.board_on(betting.street), _in_effect(betting, move)
            plan = self._sound.plan(betting.actor, betting, board)
            values, sound = self._valued(plan, board, same, hand)
            if betting.to_call or move == "f":
                values["f"] = betting.replay("f").payoff(betting.actor)
            if brought[betting.street] < _STRAYED:
                sound = {each: float(each == _best(values)) for each in values}
            brought[betting.street] *= sound.get(same, 0)
            values[move], sound[move] = values.pop(same), sound.pop(same, 0.0)
            ours, theirs = map(range_grid, ranges_at(plan, board))
            yield JudgedMove(
                action=betting.action,
                move=move,
                values=_rounded(values),
                sound=_rounded(sound),
                strength=int(strengths_on(board)[hand]),
                ranges=(ours, theirs),
                against_model=self._against_model(betting, board, hand),
            )

    def _valued(
        self, plan: Plan, board: Cards, move: Move, hand: int
    ) -> tuple[dict[Move, float], dict[Move, float]]:
        """Each move's value and probability, with `move` among them."""
        betting, street = plan.betting, plan.betting.street
        values = values_holding(plan, hand)
        sound = dict(zip(plan.moves, plan.strategy[:, hand].tolist(), strict=True))
        added = move[0] == "b" and move not in plan.moves
        added = added and (street == RIVER or betting.pot_share(move) <= _LARGEST_ADDED)
        if added or street == RIVER:
            solved = self._preflop_with if street == PREFLOP else self._solved_with
            solver = solved(betting, move if added else None, board)
            root = solver.tree.nodes[betting.action]
            rows, mix = root_values(solver, betting)[root.rows], solver.strategy(root)
            values = dict(zip(root.moves, rows[:, hand], strict=True))
            if added:
                sound = dict(zip(root.moves, solver.deal.expand(mix)[:, hand], strict=True))
        if street < RIVER:
            # A short solve has not worked out the answer to a bet that it all but never makes. Once
            # the opponent has, that bet is no better than the other moves.
            rare = [each for each in plan.moves if each[0] == "b" and not plan.covers(each)]
            most = max(value for each, value in values.items() if each not in rare)
            values |= {each: min(values[each], most) for each in rare}
            if move[0] == "b" and not added and not plan.covers(move):
                answer = self._preflop_answer if street == PREFLOP else self._answer
                values[move] = root_values(answer(betting, move, board), betting)[0, hand]
        return values, sound

    def _solved_with(self, betting: Betting, bet: Move | None, board: Cards) -> Solver:
        """The rest of the street from both ranges, with that bet beside the usual moves."""
        setup, plan = self._sound.setup, self._sound.plan(betting.actor, betting, board)
        moves = tuple(sorted({*plan.moves, *filter(None, [bet])}, key=_size))
        tree = Tree([betting], lambda here: moves if here == betting else setup.sizing(here))
        deal, tuning = setup.networks.deal(board), setup.tuning
        ranges = deal.compress_reach(ranges_at(plan, board)[[betting.actor, 1 - betting.actor]])
        leaves = NetworkLeaves(tree, deal, setup.networks) if tree.leaves else None
        solver, effort = short_solver(tree, deal, ranges, leaves), _ADDED_EFFORT
        if leaves is None:
            solver.solve(_EXACT_ACCURACY * betting.pot, _MOST_EXACT_ITERATIONS)
            return solver
        if bet and (there := at_standard_depth(betting.play(bet), tuning)):
            take_up(solver, self._preflop_with(*there.history()[-1], board), tuning)
            effort = tuning.warm_effort
        solver.iterate(round(effort * tuning.iterations[betting.street]))
        return solver

    def _answer(self, betting: Betting, bet: Move, board: Cards) -> Solver:
        """From the other seat, as `nash` answers a bet that it did not expect."""
        us, setup, root = betting.actor, self._sound.setup, betting.play(bet)
        plan = self._sound.plan(us, betting, board)
        ours, theirs = ranges_at(plan, board)
        entrance = Entrance(
            prior=pseudo_harmonic(betting, bet, plan.moves) @ plan.strategy,
            alternative=plan.solution.our_values(betting, plan.belief)[
                [each[0] != "b" or plan.covers(each) for each in plan.moves]
            ].max(axis=0),
            pot=2 * max(betting.spent),
            size=size_in_pots(betting, bet),
        )
        game = Subgame.of(setup, 1 - us, root, board, Belief.start(0, theirs, ours), entrance)
        return cdrnr(game, Clock()).solver

    def _against_model(self, betting: Betting, board: Cards, hand: int) -> dict[Move, float] | None:
        if self._response is None:
            return None
        policy = self._response.policy(betting, board)
        assert policy.values_holding
        return _rounded(policy.values_holding(hand))


def ranges_at(plan: Plan, board: Cards) -> Floats:
    """[player to act | the other, 1326]. No hand is ruled out, as a real player may hold any."""
    both = plan.belief.ours, plan.belief.opponent
    return np.stack([normalised(without(each, board)) + 1e-6 * uniform(board) for each in both])


def root_values(solver: Solver, betting: Betting) -> Floats:
    """[sequence, 1326] for the player to act at `betting`; true at the root and its first moves.

    Each hand goes on as best it can, though sound play may never bring it here.
    """
    us, deal = betting.actor, solver.deal
    met = deal.meets(solver.ranges[1 - us]).clip(1e-9)
    return deal.expand(solver.values(us, BEST) / met + np.float32(betting.table.handed(us)))


def _within_reach(betting: Betting, move: Move) -> Betting:
    """With stacks no deeper than a solve can weigh, but still well above what this move stakes."""
    table, most = betting.table, _DEEPEST * betting.table.big_blind
    while most < 2 * max(betting.replay(move).spent):
        most *= 4
    if table.effective_stack <= most:
        return betting
    return parse_action(betting.action, replace(table, stacks=(most, most)))


def _in_effect(betting: Betting, move: Move) -> Move:
    """A bet of more than the other can call is the all-in."""
    all_in = betting.bet(np.inf)
    return all_in if all_in and _size(move) > _size(all_in) else move


def _best(values: dict[Move, float]) -> Move:
    return max(values, key=values.__getitem__)


def _size(move: Move) -> int:
    return int(move[1:]) if move[0] == "b" else -(move == "f")


def _rounded(figures: dict[Move, float]) -> dict[Move, float]:
    """In the order of a menu."""
    return {move: round(float(figures[move]), 6) for move in sorted(figures, key=_size)}
