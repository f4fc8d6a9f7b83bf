"""Rebuild the prior: the opponent network, fitted to our own solver's equilibrium play.

    python benchmarks/opponent/prior.py agent/models/weights/prior.safetensors

Each deal solves one street after another, with bets of random sizes in the tree, and follows
lines that are rare as well as common. Labels are kept in --work, so a stopped run resumes.
"""

import argparse
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import target
from agent.models.fitted.features.betting import betting_features, raises
from agent.models.fitted.features.hands import EQUITY, hand_features
from agent.models.fitted.files import write_model
from agent.models.fitted.model import NetworkModel
from agent.models.fitted.network import Batch, Network, hand_classes
from agent.models.fitted.sizes import KINDS, possible
from agent.models.fitted.training import Trainer, random_table
from hunl.cards import BOARD_SIZES, DECK, STREETS, Cards
from hunl.hands import Floats
from hunl.ranges import normalised, uniform, without
from hunl.rules import Betting, Move
from hunl.solving.short import short_solver
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from plumbing.files import writing_bytes
from valuefn.leaves import NetworkLeaves
from valuefn.networks import Networks

ITERATIONS = (200, 80, 100, 250)
BRANCHES = (3, 1, 2, 0)  # next streets that are solved from each solve
HANDS_A_NODE = (24, 24, 12, 4)  # by the bets so far on the street
EPOCHS = 16


def solved(networks: Networks, root: Betting, board: Cards, ranges: Floats, rng) -> Solver:
    odd = 2 ** rng.uniform(-3, 3)
    first, second = (0.5, 1.0, odd), (rng.choice([0.5, 1.0, 2 ** rng.uniform(-1.5, 2.5)]),)

    def menu(betting: Betting) -> tuple[Move, ...]:
        return betting.menu((first, second, (1.0,), ())[min(raises(betting), 3)])

    tree, deal = Tree([root], menu), networks.deal(board)
    leaves = NetworkLeaves(tree, deal, networks) if tree.leaves else None
    solver = short_solver(tree, deal, deal.compress_reach(ranges), leaves)
    solver.iterate(ITERATIONS[root.street])
    return solver


def labels(networks: Networks, root: Betting, board: Cards, ranges: Floats, rng) -> Iterator[Batch]:
    """From this street and some of those after it."""
    ranges = np.array(
        [0.98 * normalised(without(r, board)) + 0.02 * uniform(board) for r in ranges]
    )
    solver, features = solved(networks, root, board, ranges, rng), hand_features(board)
    strongest = normalised(uniform(board) / (2.02 - features[EQUITY]))
    reach = {root.action: ranges}
    for action, node in solver.tree.nodes.items():
        betting = node.betting
        strategy = solver.deal.expand(solver.strategy(node))
        for move, row in zip(node.moves, strategy, strict=True):
            after = reach[betting.play(move).action] = reach[action].copy()
            after[betting.actor] *= row + 1e-6
        # Mostly the hands that come here, but a model is asked about every hand.
        odds = 2 * normalised(reach[action][betting.actor]) + uniform(board) + strongest
        odds = odds.astype(np.float64)
        held = rng.choice(len(odds), HANDS_A_NODE[min(raises(betting), 3)], p=odds / odds.sum())
        yield Batch(
            features[:, held].T.astype(np.float16),
            hand_classes(board)[held],
            np.tile(betting_features(betting).astype(np.float16), (len(held), 1)),
            np.tile(possible(betting), (len(held), 1)),
            strategy[:, held].T @ np.array([target(betting, move) for move in node.moves]),
        )
    leaves = [leaf.betting for leaf in solver.tree.leaves]
    odds = np.array([float(reach[leaf.action].sum(axis=1).prod()) ** 0.4 for leaf in leaves])
    for _ in range(BRANCHES[root.street] if leaves else 0):
        leaf = leaves[rng.choice(len(leaves), p=odds / odds.sum())]
        cards = rng.permutation(np.setdiff1d(DECK, board))[: BOARD_SIZES[leaf.street] - len(board)]
        yield from labels(networks, leaf, (*board, *cards.tolist()), reach[leaf.action], rng)


def labelled(work: Path, deals: int, weights: str | None) -> list[Batch]:
    networks, parts = Networks.load(weights), []
    for number in range(deals):
        path, rng = work / f"{number}.npz", np.random.default_rng(number)
        if not path.exists():
            start, ranges = Betting.start(random_table(rng)), np.array([uniform(), uniform()])
            batch = Batch.join(list(labels(networks, start, (), ranges, rng)))
            with writing_bytes(path) as file:
                np.savez(file, **asdict(batch))
        with np.load(path) as arrays:
            parts.append(Batch(**arrays))
    return parts


def ready(parts: list[Batch]) -> Batch:
    batch = Batch.join(parts)
    hands, bettings = batch.hands.astype(np.float32), batch.bettings.astype(np.float32)
    targets = np.where(batch.targets > 1e-6, batch.targets, 0)
    return Batch(hands, batch.classes, bettings, batch.possible, targets)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--deals", type=int, default=70)
    parser.add_argument("--weights", help="a folder of value networks")
    parser.add_argument("--work", type=Path, default=Path("runs/opponent-prior"))
    given = parser.parse_args()
    parts = labelled(given.work, given.deals, given.weights)
    aside = max(len(parts) // 20, 1)
    unseen, batch, rng = ready(parts[:aside]), ready(parts[aside:]), np.random.default_rng(0)
    trainer = Trainer(Network.random(rng), rng, decay=0.03)
    for epoch in range(EPOCHS):
        trainer.run(batch, len(batch) // 512, 4e-3, epoch, EPOCHS)
    write_model(NetworkModel(trainer.network, Evidence()), given.out)

    chances = np.exp(trainer.network.log_probabilities(unseen))
    apart = np.abs(chances - unseen.targets)[:, :KINDS].sum(axis=1) / 2
    print(f"Fitted to {len(batch):,} labels. Distance from the solver's play on other deals:")
    for street, name in enumerate(STREETS):
        print(f"  {name}: {apart[unseen.bettings[:, street] == 1].mean():.1%}")


if __name__ == "__main__":
    main()
