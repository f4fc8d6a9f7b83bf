"""Ten turn spots with narrow ranges, for `counterplay audit`.

python benchmarks/narrow_spots.py SEED > narrow.json
"""

import json
import sys

import numpy as np

from hunl.hands import CLASS_OF, HANDS, live

CARDS = [rank + suit for rank in "23456789TJQKA" for suit in "cdhs"]


def narrow_range(board: tuple[int, ...], size: int, rng: np.random.Generator) -> dict[str, float]:
    """So many hands, mostly of high cards: single ones if they are few, else whole classes."""
    hands = np.flatnonzero(live(board))
    groups = hands if size < 12 else CLASS_OF[hands]
    order = (HANDS[hands] // 4).sum(axis=1) + 30 * rng.random(len(HANDS))[groups]
    weights = rng.choice([1, 1, 0.7, 0.5], len(HANDS))[groups]
    chosen = np.argsort(-order, kind="stable")[:size]
    return {"".join(CARDS[card] for card in HANDS[hands[n]]): weights[n] for n in chosen}


def main() -> None:
    rng, spots = np.random.default_rng(int(sys.argv[1])), []
    for number in range(10):
        board = tuple(rng.choice(52, 4, replace=False).tolist())
        pot, size = np.exp(rng.uniform(np.log([12, 3]), np.log([100, 100]))).round().astype(int)
        spots.append(
            {
                "name": f"narrow{number}_{size}_hands",
                "board": "".join(CARDS[card] for card in board),
                "pot": 100 * int(pot),
                "range_oop": narrow_range(board, size, rng),
                "range_ip": narrow_range(board, size, rng),
            }
        )
    print(json.dumps({"spots": spots}))


if __name__ == "__main__":
    main()
