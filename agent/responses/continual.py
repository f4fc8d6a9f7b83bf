"""Continual solving: from the start of the hand to a public state, one subgame after another."""

from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property
from weakref import WeakValueDictionary

from agent.responses.belief import Belief
from agent.responses.cdbr import cdbr
from agent.responses.cdrnr import cdrnr
from agent.responses.clock import Clock
from agent.responses.depths import at_standard_depth
from agent.responses.plan import Plan
from agent.responses.setup import Setup
from agent.responses.smoothing import anchors, borrow
from agent.responses.solution import Solution
from agent.responses.solved_rivers import river_as_solved
from agent.responses.subgame import Entrance, Subgame
from hunl.cards import BOARD_SIZES, Cards
from hunl.deal import to_lanes
from hunl.ranges import uniform
from hunl.rules import PREFLOP, Betting, Move

_KEPT_FIRST, _KEPT_LATER = 64, 6  # every hand shares the solutions of the first street
_Key = tuple[int, Betting, Cards]
_LEAST_SECONDS = (0.02, 0.05, 0.02, 0.005)  # by street, to set a solve up
_SELDOM = 0.25


class SolutionMemory:
    """Solutions by the state at their root: the latest, and those that a hand in play holds."""

    def __init__(self, first_street: int) -> None:
        self._first_street = first_street
        self._alive: WeakValueDictionary[_Key, Solution] = WeakValueDictionary()
        self._by_street: list[OrderedDict[_Key, Solution]] = [OrderedDict() for _ in BOARD_SIZES]

    def latest(self, us: int, states: Sequence[Betting], board: Cards) -> Solution | None:
        """The solution that starts furthest along this line of play."""
        found = None
        for state in states:
            if solution := self._alive.get((us, state, board[: BOARD_SIZES[state.street]])):
                found = self.keep(solution)
        return found

    def keep(self, solution: Solution) -> Solution:
        game = solution.game
        kept, key = self._by_street[game.root.street], (game.us, game.root, game.deal.board)
        kept[key] = self._alive[key] = solution
        kept.move_to_end(key)
        if len(kept) > (_KEPT_FIRST if game.root.street == self._first_street else _KEPT_LATER):
            kept.popitem(last=False)
        return solution

    def forget(self, hurried_only: bool = False) -> None:
        for street, kept in enumerate(self._by_street):
            for key in [key for key, each in kept.items() if each.hurried or not hurried_only]:
                del kept[key]
                if street == self._first_street:  # or a new hand would take it from an open one
                    self._alive.pop(key, None)


class ContinualResponse:
    """Our strategy at any public state, for every hand that we could hold.

    A subgame is solved at the start of each street, and again after any move that the last solve
    did not cover, whatever its size. The strategy depends on the state alone: solutions are
    remembered only to save finding them again.
    """

    def __init__(self, setup: Setup, start: tuple[Betting, Belief] | None = None) -> None:
        """`start` begins the game at a later street, from those ranges."""
        self.setup, self._start = setup, start
        self.memory = SolutionMemory(start[0].street if start else PREFLOP)

    def plan(self, us: int, betting: Betting, board: Cards, clock: Clock | None = None) -> Plan:
        """At a state where the hand goes on; either player may be to act."""
        clock = clock or Clock()
        root, belief = self._start or (Betting.start(betting.table), Belief.start(self.setup.p))
        steps = [step for step in betting.history() if step[0].street >= root.street]
        states = [*(before for before, _ in steps), betting]

        # A new street needs a solve, a bet often does, and a check seldom.
        solves = [1 if not s.opened or s.to_call else _SELDOM for s in states]

        def clock_at(number: int) -> Clock:
            return clock.share(1 / (1 + sum(solves[number + 1 :])))

        solution = self.memory.latest(us, states, board)
        war = self._end_of_war(us, steps)
        if war and not (solution and states.index(solution.game.root) >= war):
            street = states[war].street
            if earlier := [step for step in steps if step[0].street < street]:
                before, move = earlier[-1]
                belief = self.plan(us, before, board, clock.share(0.3)).after(move).belief
            belief = self._after_war(belief, board[: BOARD_SIZES[street]])
            solution = self.memory.keep(self._solve(us, states[war], board, belief, clock_at(war)))
        if solution is None:
            solution = self.memory.keep(self._solve(us, root, board, belief, clock_at(0)))
        plan = Plan.at_root(solution)
        for number in range(states.index(plan.betting), len(steps)):
            plan = self._after(plan, steps[number][1], board, clock_at(number + 1))
        return plan

    def _end_of_war(self, us: int, steps: Sequence[tuple[Betting, Move]]) -> int:
        """The number of steps up to our last late raise of a size that is not ours, or else 0.

        Our own strategy never comes there, so no solve on the way would say what we hold.
        """
        for number, (before, move) in reversed(list(enumerate(steps, 1))):
            late = before.street_action.count("b") + 1 >= self.setup.tuning.war_from[before.street]
            if (
                late
                and before.actor == us
                and move[0] == "b"
                and move not in self.setup.sizing(before)
            ):
                return number
        return 0

    def _after_war(self, belief: Belief, board: Cards) -> Belief:
        """From the belief at the street's start. No model has seen such a war either."""
        deal = self.setup.networks.deal(board)
        everything = to_lanes(deal.compress_reach(uniform(board)[None]))
        strength = deal.expand(1 + deal.margin(everything)[0, :, 0])
        tuning = self.setup.tuning
        kept = ((strength / strength.max()) ** tuning.war_power).clip(tuning.war_floor)
        return Belief.start(0, belief.ours * kept, belief.opponent * kept)

    def _after(self, plan: Plan, move: Move, board: Cards, clock: Clock) -> Plan:
        us, root = plan.solution.game.us, plan.betting.play(move)
        same_street = root.street == plan.betting.street
        if same_street and plan.covers(move):
            return plan.after(move)
        if same_street and not plan.is_ours:
            solution = self._answer(plan, move, board, clock)
        elif not same_street and plan.solution.game.rivers:
            solution = river_as_solved(plan.after(move), board)
        else:
            solution = self._solve(us, root, board, plan.after(move).belief, clock)
        return Plan.at_root(self.memory.keep(solution))

    def _answer(self, plan: Plan, move: Move, board: Cards, clock: Clock) -> Solution:
        """To a move of the opponent's that the plan does not cover."""
        weights = anchors(plan, move)
        answers = {bet: plan.after(bet) for bet in weights if plan.covers(bet)}
        solves = 1 + len(weights) - len(answers)
        for bet in [bet for bet in weights if bet not in answers]:
            root, kept = plan.betting.play(bet), plan.solution.anchored
            if root not in kept or kept[root].hurried:
                kept[root] = self._resolve(plan, bet, board, clock.share(1 / solves))
            answers[bet] = Plan.at_root(kept[root])
        solution = self._resolve(plan, move, board, clock)
        if answers:
            borrow(solution, [(answers[bet], weight) for bet, weight in weights.items()])
        return solution

    def _resolve(self, plan: Plan, move: Move, board: Cards, clock: Clock) -> Solution:
        belief, entry = plan.entered_by(move)
        us, root = plan.solution.game.us, plan.betting.play(move)
        return self._solve(us, root, board, belief, clock, entry)

    def _solve(
        self,
        us: int,
        root: Betting,
        board: Cards,
        belief: Belief,
        clock: Clock,
        entry: Entrance | None = None,
    ) -> Solution:
        clock.need(_LEAST_SECONDS[root.street])
        board = board[: BOARD_SIZES[root.street]]
        if not belief.on(board).opponent.any():
            belief = belief.knowing_nothing()
        game = Subgame.of(self.setup, us, root, board, belief, entry)
        like = self._at_standard_depth(us, root, clock)
        return (cdrnr if game.has_free_opponent else cdbr)(game, clock, like)

    def _at_standard_depth(self, us: int, root: Betting, clock: Clock) -> Solution | None:
        there = at_standard_depth(root, self.setup.tuning)
        if there is None or self._start:
            return None
        solution = self._standard.plan(us, there, (), clock.share(0.7)).solution
        return solution if solution.game.root == there else None

    @cached_property
    def _standard(self) -> "ContinualResponse":
        """With a memory of its own, which the depths that come only once cannot flush."""
        return ContinualResponse(self.setup)

    def forget(self, hurried_only: bool = False) -> None:
        for response in (self, self._standard):
            response.memory.forget(hurried_only)
