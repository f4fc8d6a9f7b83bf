"""What a best response gains from `nash` before the flop, when fresh flop solves value the leaves.

    python benchmarks/preflop_gain.py FOLDER [--flops 200] [--weights FOLDER] [--stack 20000]

Each flop is held out of training, is solved for every leaf, and is saved in FOLDER, so the same
command resumes. As in training, guides take out most of the flops' luck. A best response feeds on
the noise that is left, so two figures are given, one on either side of the true gain: the gain on
the flops that chose the response, and its gain on other flops.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file, save

from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.cards import Cards, card_names
from hunl.deal import Deal
from hunl.hands import Floats
from hunl.ranges import normalised, uniform
from hunl.rules import Betting, Move, Table
from hunl.solving.leaves import EquityLeaves
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from plumbing.estimates import Estimate
from plumbing.files import write_whole
from valuefn.networks import Networks
from valuefn.training.labels import Effort, distinct_flops, guide_means, on_deal, without_luck
from valuefn.training.situations import Situation, held_out

EFFORT = Effort(1, iterations=48)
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


def held_out_flops(count: int) -> list[Cards]:
    """No two differ only by suits."""
    flops = [flop for flop in distinct_flops() if held_out(flop)]
    return [flops[number] for number in np.random.default_rng(0).permutation(len(flops))[:count]]


def saved(path: Path, preflop: Preflop, work_out: Callable[[], Floats]) -> Floats:
    ranges = np.array([each.ranges for each in preflop.situations])
    if not path.exists():
        write_whole(path, save({"ranges": ranges, "values": np.ascontiguousarray(work_out())}))
    found = load_file(path)
    if found["ranges"].shape != ranges.shape or not np.allclose(
        found["ranges"], ranges, 0.01, 1e-5
    ):
        raise SystemExit(f"{path.parent} holds solves for another strategy: choose another folder")
    return found["values"]


def leaf_values(preflop: Preflop, flops: Floats, known: Floats) -> Floats:
    """[leaf, player, 1326] in pots, from `on_deal`'s results for some flops."""
    pairs = zip(flops.swapaxes(0, 1), known, strict=True)
    return np.array([without_luck(preflop.deal, *pair) for pair in pairs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--flops", type=int, default=200)
    parser.add_argument("--weights")
    parser.add_argument("--stack", type=int, default=20_000)
    options = parser.parse_args()
    if options.flops < FOLDS:
        parser.error(f"--flops must be at least {FOLDS}")
    networks, table = Networks.load(options.weights), Table((options.stack, options.stack))
    agent = Agent(Settings("nash", model="none", weights=options.weights))
    preflop = Preflop(agent.policy, networks.deal(()), table)
    guides = partial(guide_means, networks, preflop.situations)
    known = saved(options.folder / "guides.safetensors", preflop, guides)

    def solved(flop: Cards) -> Floats:
        path = options.folder / f"{''.join(card_names(flop))}.safetensors"
        solve = partial(on_deal, networks, Deal(flop), preflop.situations, EFFORT)
        chances = distinct_flops()
        return saved(path, preflop, solve) * np.float32(chances[flop] * len(chances))

    flops = np.array([solved(flop) for flop in held_out_flops(options.flops)])
    every, fold_of = leaf_values(preflop, flops, known), np.arange(len(flops)) % FOLDS
    mbb = 1000 / table.big_blind
    crossed = [
        mbb
        * preflop.gain(
            *(leaf_values(preflop, flops[part], known) for part in (fold_of != k, fold_of == k))
        )
        for k in range(FOLDS)
    ]
    print(
        f"On the {len(flops)} flops that chose it: {mbb * preflop.gain(every, every):.0f} mbb/hand"
    )
    print(f"On other flops: {Estimate.of(crossed):.0f} mbb/hand")


if __name__ == "__main__":
    main()
