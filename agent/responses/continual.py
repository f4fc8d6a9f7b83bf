"""Continual solving: from a public state back to the start of the hand, one street at a time."""

from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import replace

from agent.responses.belief import Belief
from agent.responses.cdbr import cdbr
from agent.responses.cdrnr import cdrnr
from agent.responses.setup import Clock, Setup
from agent.responses.subgame import Subgame
from hunl.cards import BOARD_SIZES, Cards
from hunl.rules import PREFLOP, Betting, Move

# Past this many moves on a street, only the last is solved: each odd size costs a solve.
LONGEST_STREET = 9
_KEPT = (48, 8)  # solves of the first street, which every hand shares, and of later ones
_LEAST_SECONDS = (0.02, 0.08, 0.02, 0.005)  # by street, to set a solve up
_IMPOSSIBLE = 1e-7

Key = tuple[object, ...]


class ContinualResponse:
    """Our strategy at any public state, for every hand that we could hold.

    It depends on that state alone. Solves are remembered only to save doing them again.
    """

    def __init__(self, setup: Setup, start: tuple[Betting, Belief] | None = None) -> None:
        """`start` begins the game at a later street, from those ranges."""
        self.setup, self._start = setup, start
        self._first_street = start[0].street if start else PREFLOP
        self._solved: tuple[OrderedDict[Key, Subgame], ...] = OrderedDict(), OrderedDict()

    def forget(self, hurried_only: bool = False) -> None:
        for solved in self._solved:
            for key in [key for key, game in solved.items() if game.hurried or not hurried_only]:
                del solved[key]

    def plan(self, us: int, betting: Betting, board: Cards, clock: Clock | None = None) -> Subgame:
        """The solved street in which `betting` is one of our nodes."""
        return self._plan(us, betting, betting.street, board, clock or Clock())

    def _plan(self, us: int, betting: Betting, street: int, board: Cards, clock: Clock) -> Subgame:
        """The last solve of that street, which holds all of its moves in `betting`."""
        board = board[: BOARD_SIZES[street]]
        steps = [(before, move) for before, move in betting.history() if before.street == street]
        root = steps[0][0] if steps else betting
        path = [before for before, _ in steps] + [betting] * (betting.street == street)
        if len(steps) > LONGEST_STREET:
            last_bet = max(i for i, (_, move) in enumerate(steps) if move[0] == "b")
            steps, path = steps[last_bet:], path[last_bet:]

        def solve(
            seen: Mapping[str, Move], earlier: Subgame | None, distrust: bool, clock: Clock = clock
        ) -> Subgame:
            since = path[index if earlier else 0].action
            key = us, root.table, board, since, tuple(seen.items()), distrust, earlier
            solved = self._solved[street > self._first_street]
            if key not in solved:
                belief = earlier.belief if earlier else self._belief(us, root, board, clock)
                clock.need(_LEAST_SECONDS[street])
                belief = belief.distrusted() if distrust else belief
                game = Subgame(self.setup, us, path[0], board, belief, seen, clock)
                if earlier:
                    game.keep_our_moves(earlier, path[:index])
                (cdrnr if game.has_free_opponent else cdbr)(game)
                solved[key] = game
                if len(solved) > _KEPT[street > self._first_street]:
                    solved.popitem(last=False)
            solved.move_to_end(key)
            return solved[key]

        # A move that the tree lacks is added at its exact size, and the street is solved again.
        seen: dict[str, Move] = {}
        game: Subgame | None = None
        distrust, index = path[0] != root, 0
        for index, here in enumerate(path):
            move = steps[index][1] if index < len(steps) else None
            if here.actor == us:
                if game is None or here.action not in game.tree.nodes:
                    game = solve(dict(seen), game, distrust)
                if not distrust and self._model_is_refuted(game, here):
                    distrust = True
                    seen |= {b.action: m for b, m in steps[:index] if b.actor != us}
                    game = solve(dict(seen), game, distrust)
            elif game is None and self.setup.cautious(root.table):
                game = solve({}, None, distrust, clock.share(1 if move in here.menu() else 0.5))
            if move and not self._expects(game, here, move):
                seen[here.action] = move
                if here.actor == us or index == len(path) - 1:
                    game = solve(dict(seen), game, distrust)
        assert game is not None  # both players move on every street that is bet
        return game

    def _expects(self, game: Subgame | None, betting: Betting, move: Move) -> bool:
        if game:
            return game.holds(betting, move)
        # The street's first move, which comes before any solve. Only these are sure of a branch.
        return self.setup.p < 1 and move in betting.menu()

    @staticmethod
    def _model_is_refuted(game: Subgame, betting: Betting) -> bool:
        """With no free opponent to fall back on, a move that the model never makes sets it free."""
        return not game.has_free_opponent and game.belief_at(betting).modelled.sum() < _IMPOSSIBLE

    def _belief(self, us: int, root: Betting, board: Cards, clock: Clock) -> Belief:
        """At the start of a street."""
        if self._start and root.street == self._start[0].street:
            return self._start[1]
        if root.street == PREFLOP:
            return Belief.start(self.setup.p)
        before = self._plan(us, root, root.street - 1, board, clock.share(0.6))
        belief = before.belief_at(root, gifts=True)
        if belief.on(board).opponent.sum() > 0.5:
            return belief
        return replace(
            Belief.start(0), ours=belief.ours
        )  # it holds no hand that we thought it could
