"""What a best response gains from `nash` before the flop, when fresh flop solves value the leaves.

    python benchmarks/preflop_gain.py FOLDER [--flops 100] [--weights FOLDER] [--stack 20000]

Each flop is held out of training, is solved for every leaf, and is saved in FOLDER, so the same
command resumes. A sample of flops is noisy, and a best response feeds on noise. So two figures are
given, which close in on the true gain from either side as the flops grow in number: the gain on the
flops that chose the response, and its gain on other flops.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np

from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.cards import Cards
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.ranges import normalised, uniform
from hunl.rules import Betting, Move, Table
from hunl.solving.leaves import EquityLeaves
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from plumbing.files import write_whole
from valuefn.networks import Networks
from valuefn.training.labels import (
    Effort,
    Sample,
    per_matchup,
    showdown_values,
    solved_values,
    without_luck,
)
from valuefn.training.shards import Shard, encode
from valuefn.training.situations import Situation, deal_board
from valuefn.training.validation import margin_of_mean

EFFORT = Effort(1, iterations=40)
FOLDS = 10

Policy = Callable[[Betting, Cards], tuple[tuple[Move, ...], Floats]]


class Preflop:
    """One strategy in both seats, on the tree of fold, call, pot and all-in."""

    def __init__(self, policy: Policy, deal: Deal, table: Table) -> None:
        self.deal, self.tree = deal, Tree([Betting.start(table)])
        self._prior = deal.compress_reach(uniform())
        solver = Solver(self.tree, deal, np.stack([self._prior] * 2), EquityLeaves(self.tree, deal))
        self._strategies, reach = {}, {"": np.stack([uniform()] * 2)}
        for action, node in self.tree.nodes.items():
            moves, rows = policy(node.betting, ())
            rows = rows[[moves.index(move) for move in node.moves]]
            self._strategies[action] = deal.compress(rows)
            solver.lock(node, deal.compress(rows))
            for move, row in zip(node.moves, rows, strict=True):
                after = reach[node.betting.play(move).action] = reach[action].copy()
                after[node.betting.actor] *= row + 1e-9
        self._ends = [solver.at_ends(player) for player in (0, 1)]
        self._matchups = float(self._prior @ deal.meets(self._prior))
        self.situations = [
            Situation(
                (),
                (table.effective_stack - leaf.spent[0]) / leaf.pot,
                np.stack([normalised(row) for row in reach[leaf.action]]),
            )
            for leaf, _ in self.tree.leaves
        ]

    def gain(self, choosing: Floats, judging: Floats) -> float:
        """In chips, as a mean of the seats. Both are leaf values [leaf, player, 1326] in pots."""
        gains = []
        for player in (0, 1):
            values, meets = self._ends[player]
            ends = {
                action: np.stack([values[lane]] * 3) for action, lane in self.tree.lanes.items()
            }
            for number, (leaf, _) in enumerate(self.tree.leaves):
                pots = np.stack([each[number, player] for each in (choosing, judging, judging)])
                ends[leaf.action] = (
                    self.deal.compress(pots) * meets[self.tree.lanes[leaf.action]] * leaf.pot
                )
            _, responding, following = self._values(player, "", ends)
            gains.append(self._prior @ (responding - following) / self._matchups)
        return float(np.mean(gains))

    def _values(self, player: int, action: str, ends: dict[str, Floats]) -> Floats:
        """[3, class]: the response as it is chosen, the same as it is judged, and the strategy."""
        if action in ends:
            return ends[action]
        betting, moves, *_ = self.tree.nodes[action]
        after = np.array([self._values(player, betting.play(m).action, ends) for m in moves])
        if betting.actor != player:
            return after.sum(axis=0)
        values = np.take_along_axis(after, after[:, :1].argmax(axis=0)[None], 0)[0]
        values[2] = (self._strategies[action] * after[:, 2]).sum(axis=0)
        return values


def solved_flop(networks: Networks, preflop: Preflop, folder: Path, number: int) -> Floats:
    """[leaf, 3, player, 1326]: counterfactual values, those of equity, and the weight met."""
    deal = networks.deal(deal_board(np.random.default_rng(number), 3, validation=True))
    guides = [showdown_values(deal, each.ranges) for each in preflop.situations]
    path = folder / f"flop-{number:05}.safetensors"
    if not path.exists():
        solved = solved_values(networks, deal, preflop.situations, EFFORT)
        samples = [
            Sample(each, per_matchup(values, meets))
            for each, values, (_, meets) in zip(preflop.situations, solved, guides, strict=True)
        ]
        write_whole(path, encode(samples, 0))
    saved = list(Shard(path))
    ranges = [each.ranges for each in preflop.situations]
    if len(saved) != len(ranges) or not np.allclose(
        [s.situation.ranges for s in saved], ranges, 0.01, 1e-5
    ):
        raise SystemExit(f"{folder} holds solves for another strategy: choose another folder")
    return np.array(
        [(s.values * met, equity, met) for s, (equity, met) in zip(saved, guides, strict=True)]
    )


def leaf_values(preflop: Preflop, flops: Floats) -> Floats:
    """[leaf, player, 1326] in pots, from some of `solved_flop`'s results."""
    values = []
    for number, situation in enumerate(preflop.situations):
        solved, equities, met = flops[:, number].swapaxes(0, 1)
        known = per_matchup(*showdown_values(preflop.deal, situation.ranges))
        values.append(without_luck(preflop.deal, solved, met, equities[None], known[None]))
    return np.array(values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--flops", type=int, default=100)
    parser.add_argument("--weights")
    parser.add_argument("--stack", type=int, default=20_000)
    options = parser.parse_args()
    if options.flops < FOLDS:
        parser.error(f"--flops must be at least {FOLDS}")
    networks, table = Networks.load(options.weights), Table((options.stack, options.stack))
    agent = Agent(Settings("nash", model="none", weights=options.weights))
    preflop = Preflop(agent.policy, networks.deal(()), table)
    flops = np.array(
        [solved_flop(networks, preflop, options.folder, n) for n in range(options.flops)]
    )
    every, fold_of = leaf_values(preflop, flops), np.arange(len(flops)) % FOLDS
    mbb = 1000 / table.big_blind
    crossed = [
        mbb
        * preflop.gain(
            *(leaf_values(preflop, flops[part]) for part in (fold_of != k, fold_of == k))
        )
        for k in range(FOLDS)
    ]
    print(
        f"On the {len(flops)} flops that chose it: {mbb * preflop.gain(every, every):.0f} mbb/hand"
    )
    margin = margin_of_mean(crossed, range(FOLDS))
    print(f"On other flops: {np.mean(crossed):.0f} ± {margin:.0f} mbb/hand")


if __name__ == "__main__":
    main()
