"""`nash` on short stacks against the push-or-fold equilibrium, in mbb/hand over both seats.

python -m benchmarks.push_or_fold [DEPTH ...] [--samples N]

In push-or-fold the button goes all-in or folds, and the big blind calls or folds. A linear program
solves that game exactly. It has no answer to a limp or a small raise, so it is given one: all-in
with the hands that would call an all-in. If that leads to a flop it never bets, and it either folds
to every bet or calls every bet. These two are measured with all hands at once.

The last figure is exact, and harder on us. There the big blind knows our strategy and gives a limp
or a small raise its best answer among all-in, fold and check, and we may not bet after the flop.
"""

import argparse

import numpy as np
from scipy.optimize import linprog

from agent.evaluation.duels.all_hands import AllHands
from agent.models.base import Model
from counterplay import Agent, Settings
from hunl.hands import CLASS_COUNT, CLASS_OF, CLASS_SIZES, HAND_COUNT, HANDS
from hunl.rules import PREFLOP, Betting, Table
from plumbing.estimates import Estimate
from valuefn.networks import Networks

BIG_BLIND = 1000  # so that chips are mbb


def matchups():
    """[class, class]: the odds of each deal, and those odds times the first's all-in margin."""
    members = np.eye(CLASS_COUNT)[CLASS_OF]
    apart = ~(HANDS[:, None, :, None] == HANDS[None, :, None, :]).any(axis=(2, 3))
    deals = members.T @ apart @ members
    margins = Networks.load().tensors[PREFLOP]["margins"] * np.outer(CLASS_SIZES, CLASS_SIZES)
    return deals / deals.sum(), margins / deals.sum()


def equilibrium(odds, margins, table):
    """How often each class pushes and calls, and the button's value."""
    stack, small, big = table.effective_stack, table.small_blind, table.big_blind
    # The button maximises; each class of the big blind gives the lesser of folding and calling.
    gains = np.concatenate([small * odds.sum(axis=1), np.ones(CLASS_COUNT)])
    each = np.eye(CLASS_COUNT)
    answers = np.block([[-big * odds.T, each], [-stack * margins.T, each]])
    bounds = [(0, 1)] * CLASS_COUNT + [(None, None)] * CLASS_COUNT
    solved = linprog(-gains, answers, np.zeros(2 * CLASS_COUNT), bounds=bounds)
    return solved.x[:CLASS_COUNT], -solved.ineqlin.marginals[CLASS_COUNT:], -solved.fun - small


def by_class(agent, betting):
    moves, rows = agent.policy(betting, ())
    return {
        move: np.bincount(CLASS_OF, row) / CLASS_SIZES
        for move, row in zip(moves, rows, strict=True)
    }


def ended(betting, us, ours, odds, margins):
    """Our chips against each class of theirs, if nobody bets again."""
    if betting.folded:
        return betting.payoff(us) * ours @ odds
    return min(betting.spent) * ours @ margins


def facing_a_push(agent, betting, ours, odds, margins):
    return sum(
        ended(betting.play(move), betting.actor, ours * share, odds, margins)
        for move, share in by_class(agent, betting).items()
    )


def in_the_big_blind(agent, table, pushes, odds, margins):
    start, everything = Betting.start(table), np.ones(CLASS_COUNT)
    pushed = facing_a_push(agent, start.play(start.bet(np.inf)), everything, odds, margins)
    return pushed @ pushes + ended(start.play("f"), 0, everything, odds, margins) @ (1 - pushes)


def on_the_button(agent, table, calls, odds, margins):
    start, value = Betting.start(table), 0.0
    for move, ours in by_class(agent, start).items():
        after = start.play(move)
        if after.over:
            value += ended(after, 1, ours, odds, margins).sum()
            continue
        out = ended(after.play(after.menu()[0]), 1, ours, odds, margins)
        if push := after.bet(np.inf):
            all_in = facing_a_push(agent, after.play(push), ours, odds, margins)
            value += np.minimum(all_in, out).sum()
        else:
            value += ended(after.play("c"), 1, ours, odds, margins) @ calls + out @ (1 - calls)
    return value


class PushOrFold(Model):
    def __init__(self, pushes, calls, calls_down):
        self._in = calls[CLASS_OF], pushes[CLASS_OF]  # by position
        self._calls_down = calls_down

    def moves(self, betting, board):
        out = betting.menu()[0]
        if betting.street == PREFLOP:
            return out, betting.bet(np.inf) or "c"
        return (betting.check_or_call if self._calls_down else out,)

    def probabilities(self, bettings, board):
        if board:
            return np.ones((len(bettings), HAND_COUNT), np.float32)
        going_in = [self._in[betting.actor].clip(0, 1) for betting in bettings]
        return np.array([row for share in going_in for row in (1 - share, share)], np.float32)


def played_out(agent, opponent, table, samples):
    rng, networks, results = np.random.default_rng(1), Networks.load(), []
    seats = agent.strategy, opponent
    ours, theirs = AllHands(seats, networks, rng), AllHands(seats[::-1], networks, rng)
    for _ in range(samples):
        results.append((ours.sample(table).sum() - theirs.sample(table).sum()) / 2)
    return f"{Estimate.of(results):+.3f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("depths", nargs="*", type=float, default=[2, 5, 8], help="in big blinds")
    parser.add_argument("--samples", type=int, default=10)
    arguments = parser.parse_args()
    odds, margins = matchups()
    agent, shares = Agent(Settings("nash", model="none")), odds.sum(axis=1)
    for depth in arguments.depths:
        table = Table((round(depth * BIG_BLIND),) * 2, BIG_BLIND // 2, BIG_BLIND)
        pushes, calls, value = equilibrium(odds, margins, table)
        print(
            f"{depth:g} big blinds: the button pushes {pushes @ shares:.1%} and wins {value:+.1f}, "
            f"and the big blind calls {calls @ shares:.1%}"
        )
        for name, calls_down in {"folds": False, "calls": True}.items():
            opponent = PushOrFold(pushes, calls, calls_down)
            won = played_out(agent, opponent, table, arguments.samples)
            print(f"  if it {name} after the flop, nash wins {won}")
        exact = in_the_big_blind(agent, table, pushes, odds, margins)
        exact += on_the_button(agent, table, calls, odds, margins)
        print(f"  against its best answer, with no bets after the flop, {exact / 2:+.3f}")


if __name__ == "__main__":
    main()
