"""How the agent's answer changes with the size of a bet.

    python -m benchmarks.strength.sizes [--seed N] [--points N] [--show]

For bets and raises on each street it finds the largest change that one more chip makes in our
range's share of folds, calls or raises. It tries the least bet, both sides of every size that the
agent or its model expects, all-in, and `--points` sizes in between. After the flop it also finds
how often the best 0.5% of hands fold to any size, and the worst 30% to a bet of ten pots or more.
"""

import argparse

import numpy as np

from agent.models.fitted.features.hands import EQUITY, hand_features
from agent.player.agent import Agent
from agent.player.settings import Settings
from agent.responses.clock import Clock
from hunl.cards import BOARD_SIZES, card_names
from hunl.hands import live
from hunl.rules import parse_action

DOZEN = "".join(f"b{100 * n}" for n in range(1, 13))
LINES = (
    *("", "c", "b300", "b200c/k", "b300c/", "b200c/b400", "b200c/kk/k", "b300c/kb600c/"),
    *("b300c/kk/b600", "b200c/kk/kk/k", "ck/kk/kk/", "b300c/kk/kk/b600", f"b200c/kk/kk/{DOZEN}"),
)


def answer(agent, betting, chips, board):
    """Our range's shares of fold, call and raise, and each hand's chance of folding."""
    after = betting.play(f"b{chips}")
    plan = agent.strategy.parts[0][1].plan(after.actor, after, board, Clock())
    shares = plan.strategy @ plan.belief.ours / plan.belief.ours.sum()
    return np.array([*shares[:2], shares[2:].sum()]), plan.strategy[0]


def sweep(agent, line, board, points, show):
    betting = parse_action(line)
    least, most = betting.bet_limits
    expected = [*betting.menu(), *(agent.model.moves(betting, board) if agent.model else ())]
    starts = {int(move[1:]) - side for move in expected if move[0] == "b" for side in (0, 1)}
    starts |= set(np.geomspace(least, most - 1, points).round().astype(int).tolist())
    starts = sorted(chips for chips in starts if least <= chips < most)
    sizes = sorted({chips + more for chips in starts for more in (0, 1)})
    answers = {chips: answer(agent, betting, chips, board) for chips in sizes}
    if show:
        print(
            *(f"  b{chips}: {shares.round(2)}" for chips, (shares, _) in answers.items()), sep="\n"
        )
    step, where = max((np.abs(answers[n + 1][0] - answers[n][0]).max(), n) for n in starts)
    row = f"| `{line[:24]}` | {''.join(card_names(board))} | {step:.3f} at b{where} |"
    if not board:
        return f"{row} | |"
    order = np.flatnonzero(live(board))
    order = order[hand_features(board)[EQUITY, order].argsort()]
    best, worst = order[-len(order) // 200 :], order[: 3 * len(order) // 10]
    huge = [n for n in sizes if betting.pot_share(f"b{n}") >= 10 or n == most]
    strong = max(folds[best].max() for _, folds in answers.values())
    return f"{row} {strong:.1%} | {min(answers[n][1][worst].mean() for n in huge):.1%} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--points", type=int, default=8)
    parser.add_argument("--show", action="store_true", help="print every answer")
    parser.add_argument("--lines", nargs="+", default=LINES)
    given = parser.parse_args()
    for settings in (Settings("nash"), Settings("cdrnr")):
        print(f"{settings.strategy}, model {settings.model}")
        print("| Before the bet | Board | One chip | Best hands fold | Worst hands fold |")
        agent, rng = Agent(settings), np.random.default_rng(given.seed)
        for line in given.lines:
            board = tuple(rng.permutation(52)[: BOARD_SIZES[line.count("/")]].tolist())
            print(sweep(agent, line, board, given.points, given.show), flush=True)


if __name__ == "__main__":
    main()
