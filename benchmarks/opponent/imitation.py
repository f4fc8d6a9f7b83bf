"""How closely the clone's recipe imitates Slumbot, on real hands that fitting never saw.

    python benchmarks/opponent/imitation.py HANDS

The fitted models are kept in --work, and used again if they are there.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from hands import joined, split
from intervals import compared, mean
from trees import fit_trees, plain_log_loss

from agent.models.base import Model
from agent.models.fitted.candidates import Candidates
from agent.models.fitted.features.strength import ANY, preflop_standing, standing
from agent.models.fitted.files import write_model
from agent.models.fitted.fit import fit
from agent.models.fitted.sizes import FOLD, SIZE_NAMES, size_class
from agent.models.load import load_model
from agent.models.scoring import Score, predict, score
from hunl.cards import BOARD_SIZES, STREETS
from hunl.evaluator import card_bits
from hunl.hands import live
from hunl.rules import Betting
from hunl.state import Hand


def report_losses(network: Score, trees: Score) -> None:
    print(f"Log-loss on {network.decisions:,} decisions in {network.hands:,} hands")
    for name, each in (("network", network), ("boosted trees", trees)):
        streets = ", ".join(f"{street} {at.log_loss:.3f}" for street, at in each.streets.items())
        print(f"  {name}: {each.log_loss:.4f} ({streets}); sizes {each.bet_sizes.log_loss:.3f}")
    print(f"  the network is {1 - network.log_loss / trees.log_loss:.1%} lower")


def report_folds(model: Model, hands: list[Hand]) -> None:
    faced, candidates = defaultdict(list), Candidates({"model": model}, "model")
    for hand in hands:
        candidates.observe(hand)
        for each in predict(model, hand):
            if each.betting.to_call and each.betting.action:
                key = each.betting.street > 0, size_class(*each.betting.history()[-1])
                faced[key].append((each.kinds[FOLD], each.move == "f"))
    print("Folds to a bet or raise")
    for (postflop, size), rows in sorted(faced.items()):
        chances, folded = zip(*rows, strict=True)
        name = f"{'postflop' if postflop else 'preflop'} {SIZE_NAMES[size]}"
        print(f"  {name}: {compared(np.mean(chances), folded)}")
    print(f"Misfit: {candidates.warning or 'no alarm'}")


def against_a_caller(model: Model, board: tuple[int, ...]) -> tuple[float, np.ndarray]:
    """Over all hole cards and both seats: the caller's mbb, and [street, (bets, turns)]."""
    lead = 2 * standing(card_bits(board), preflop_standing()[2])[ANY] - 1
    counts = np.zeros((4, 2))

    def walk(betting: Betting, seat: int, reach: np.ndarray) -> float:
        if betting.over:
            return -min(betting.spent) * (-reach.sum() if betting.folded else reach @ lead)
        if betting.actor != seat:
            return walk(betting.play(betting.check_or_call), seat, reach)
        moves, rows = model.play(betting, board[: BOARD_SIZES[betting.street]])
        rows = reach * rows
        counts[betting.street] += rows[[move[0] == "b" for move in moves]].sum(), reach.sum()
        return sum(walk(betting.play(m), seat, row) for m, row in zip(moves, rows, strict=True))

    dealt = live(board) / live(board).sum()
    return 5 * sum(walk(Betting.start(), seat, dealt) for seat in (0, 1)), counts


def report_caller(model: Model, fitted: list[Hand], held_out: list[Hand], boards: int) -> None:
    rng = np.random.default_rng(0)
    dealt = (tuple(rng.permutation(52)[:5].tolist()) for _ in range(boards))
    results, counts = zip(*(against_a_caller(model, board) for board in dealt), strict=True)
    bets, turns = np.sum(counts, axis=0).T
    print(f"A caller wins {mean(results)} mbb/hand from the model, over {boards:,} boards")
    for name, hands in (("held-out", held_out), ("all", fitted + held_out)):
        print(
            f"  from Slumbot, {name} {len(hands):,} hands: {mean([10 * h.winnings for h in hands])}"
        )
        made = defaultdict(list)
        for hand in hands:
            for betting, move in hand.state.betting.history():
                if betting.actor != hand.state.position:
                    made[betting.street].append(move[0] == "b")
        for at, street in enumerate(STREETS):
            print(f"    {street} bets: {compared(bets[at] / turns[at], made[at])}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hands", type=Path)
    parser.add_argument("--work", type=Path, default=Path("runs/opponent-model"))
    parser.add_argument("--boards", type=int, default=2000)
    given = parser.parse_args()
    fitted, held_out = split(given.hands)
    models = []
    for name, make in (("network", lambda hands: fit(hands)[0]), ("trees", fit_trees)):
        path = given.work / f"{name}.safetensors"
        if not path.exists():
            write_model(make(joined(fitted)), path)
        models.append(load_model(str(path)))
    scores = [score(model, joined(held_out)) for model in models]
    print(f"Trees on plain features: {plain_log_loss(joined(fitted), joined(held_out)):.4f}")
    report_losses(*scores)
    report_folds(models[0], joined(held_out))
    report_caller(models[0], fitted["api-caller"], held_out["api-caller"], given.boards)


if __name__ == "__main__":
    main()
