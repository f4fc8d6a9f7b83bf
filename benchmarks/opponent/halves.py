"""Two imitations that share no hand: a network and boosted trees, each fitted to one half.

    python benchmarks/opponent/halves.py HANDS half-a.safetensors half-b.safetensors

Respond to one and play the other: `counterplay play --model half-a... --opponent half-b...`.
"""

import argparse
from pathlib import Path

from hands import joined, split
from trees import fit_trees

from agent.models.fitted.files import write_model
from agent.models.fitted.fit import fit
from agent.models.load import load_model
from agent.models.scoring import score


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("hands", "network", "trees"):
        parser.add_argument(name, type=Path)
    given = parser.parse_args()
    fitted, held_out = map(joined, split(given.hands))
    first, second = ([h for i, h in enumerate(fitted) if i // 2 % 2 == half] for half in (0, 1))
    write_model(fit(first)[0], given.network)
    write_model(fit_trees(second, rehearsed=0.15), given.trees)
    losses = [
        score(load_model(str(path)), held_out).log_loss for path in (given.network, given.trees)
    ]
    print(f"network: {len(first):,} hands, held-out log-loss {losses[0]:.4f}")
    print(f"trees:   {len(second):,} hands, held-out log-loss {losses[1]:.4f}")
    print(f"they differ by {max(losses) / min(losses) - 1:.1%}, on {len(held_out):,} hands")


if __name__ == "__main__":
    main()
