"""How far `review` can be believed, and how long it takes. Times are CPU time on one worker.

    python benchmarks/review.py agreement FOLDER [PLAYER...] [--hands 2000] [--samples 100]
    python benchmarks/review.py errors FOLDER [--decisions 40]
    python benchmarks/review.py speed FOLDER [PLAYER...] [--hands 200]

`agreement` deals each player hands against nash, and sets the review's loss beside the duel's.
`errors` solves the decisions in those hands again, from the same ranges and far more exactly.
`speed` reviews hands whose stacks change. FOLDER keeps the hands, so that a second run deals none.
"""

import argparse
import json
import re
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from agent.api.duel import duel
from agent.api.review import review
from agent.evaluation.review.decisions import Judge, ranges_at, root_values
from agent.histories.reader import read_hands
from agent.player.seating import deal_hand, pair, seat
from agent.responses.continual import ContinualResponse
from agent.responses.plan import Plan
from agent.responses.setup import Setup
from clients.messages import HandMessage
from hunl.cards import STREETS, Cards
from hunl.dealer import HandSeed
from hunl.hands import hand_index
from hunl.rules import RIVER, TURN, Move, Table
from hunl.solving.leaves import solver_to_showdown, trees_to_showdown
from hunl.solving.short import short_solver
from hunl.solving.tree import Tree
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks

PLAYERS = ("examples/tiny_bot.py:act", "examples/many_bot.py:Bot", "always-call", "nash")


def dealt(folder: Path, spelling: str, hands: int, seed: int, changing: bool) -> Path:
    name = re.sub(r"\W+", "-", spelling)
    path = folder / f"{'changing' if changing else 'fixed'}-{name}-{hands}-{seed}.jsonl"
    if not path.exists():
        seats, lines = seat(*pair(spelling, "nash", {})), []
        depths = np.random.default_rng(seed).integers(2000, 20_001, hands).tolist()
        for number, stack in enumerate(depths):
            table = Table((stack, stack)) if changing else Table()
            hand, _ = deal_hand(*seats, table, HandSeed(seed, number))
            lines.append(HandMessage.of_hand(hand).model_dump_json())
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text("\n".join(lines))
    return path


def reviewed(options: argparse.Namespace, spelling: str, changing: bool) -> str:
    path = dealt(options.folder, spelling, options.hands, options.seed, changing)
    began = time.process_time()
    result = review(path, workers=1)
    seconds = (time.process_time() - began) / result.hands
    path.with_suffix(".review").write_text(json.dumps(result.to_dict()))  # to look into
    loss = f"{result.loss_mbb_per_hand:,.0f} ± {result.ci95:,.0f}"
    return f"| `{spelling}` | {result.hands} | {seconds:.2f} | {loss} |"


def agreement(options: argparse.Namespace) -> None:
    print("| Player | Hands | s a hand | Review's loss | Duel's loss |")
    for spelling in options.players:
        row, lost = reviewed(options, spelling, changing=False), "0"
        if spelling != "nash" and options.samples:
            played = duel(spelling, "nash", samples=options.samples, seed=options.seed, workers=1)
            lost = f"{-played.mbb_per_hand:,.0f} ± {played.ci95:,.0f}"
        print(f"{row} {lost} |", flush=True)


def speed(options: argparse.Namespace) -> None:
    print("| Player | Hands | s a hand | Review's loss |")
    for spelling in options.players:
        print(reviewed(options, spelling, changing=True), flush=True)


def longer_solve(plan: Plan, board: Cards, moves: tuple[Move, ...]) -> np.ndarray:
    """[move, 1326]. From the turn on it goes to the showdown; before, it is 8 times as long."""
    betting, setup = plan.betting, plan.solution.game.setup
    trees = trees_to_showdown if betting.street >= TURN else lambda *given: [Tree(*given)]
    tree, *later = trees([betting], lambda here: moves if here == betting else setup.sizing(here))
    deal = setup.networks.deal(board)
    ranges = deal.compress_reach(ranges_at(plan, board)[[betting.actor, 1 - betting.actor]])
    if betting.street >= TURN:
        solver = solver_to_showdown([tree, *later], deal, ranges, np.zeros(1, np.int64))
        solver.solve(betting.pot * (0.005 if later else 0.00005), 20_000)
    else:
        leaves = NetworkLeaves(tree, deal, setup.networks) if tree.leaves else None
        solver = short_solver(tree, deal, ranges, leaves)
        solver.iterate(8 * setup.tuning.iterations[betting.street])
    return root_values(solver, betting)[tree.nodes[betting.action].rows]


def errors(options: argparse.Namespace) -> None:
    sound = ContinualResponse(Setup(Networks.load()))
    judge, counts, gaps = Judge(sound), Counter(), defaultdict(list)
    wanted = [options.decisions * share for share in (1, 1, 0.3, 1)]  # a turn takes seconds
    files = [list(read_hands([path])) for path in sorted(options.folder.glob("*.jsonl"))]
    for state in (hand.state for row in zip(*files, strict=False) for hand in row):
        ours = [each for each, _ in state.betting.history() if each.actor == state.position]
        if all(counts[each.street] >= wanted[each.street] for each in ours):
            continue
        for betting, judged in zip(ours, judge.judge(state), strict=True):
            if counts[street := betting.street] >= wanted[street]:
                continue
            counts[street] += 1
            board = state.board_on(street)
            plan = sound.plan(betting.actor, betting, board)
            moves = tuple(judged.values) if street == RIVER else plan.moves
            rows = longer_solve(plan, board, moves)[:, hand_index(state.hole)]
            off = np.array([judged.values[move] for move in moves]) - rows
            off *= 50 / max(betting.spent)
            usual = np.array([move[0] != "b" or plan.covers(move) for move in moves])
            mix = np.array([judged.sound.get(move, 0) for move in moves])
            gaps[street, "loss"] += list(abs(off - mix @ off)[usual & (mix < 0.95)])
            gaps[street, "value"] += list(abs(off)[usual])
            gaps[street, "value of a rare bet"] += list(abs(off)[~usual])
    print("| Street | Error of a move's | Moves | Median, % of the pot | 90% | Most | Within 0.5 |")
    for (street, kind), found in sorted(gaps.items()):
        spread = " | ".join(f"{gap:.2f}" for gap in np.percentile(found or [0], [50, 90, 100]))
        near = np.mean(np.array(found or [0]) <= 0.5)
        print(f"| {STREETS[street]} | {kind} | {len(found)} | {spread} | {near:.0%} |")


def main() -> None:
    parts = {each.__name__: each for each in (agreement, errors, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    parser.add_argument("players", nargs="*", default=PLAYERS)
    parser.add_argument("--hands", type=int, default=2000)
    parser.add_argument("--samples", type=int, default=100, help="of each duel")
    parser.add_argument("--decisions", type=int, default=40, help="on each street")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
