"""The log-loss of `model fit` on other bots, by the number of hands that it is given.

    python benchmarks/opponent/lengths.py LOG... --player NAME

Each log is of one bot. The model is fitted to its first hands, and scored on hands 1,001 to 1,600.
"""

import argparse
from itertools import islice
from pathlib import Path

import numpy as np

from agent.histories.reader import read_hands
from agent.models.fitted.fit import fit
from agent.models.scoring import score

LENGTHS, SCORED = (200, 1000), 600


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, nargs="+")
    parser.add_argument("--player", help="the side that is not modelled")
    given, rows = parser.parse_args(), []
    for log in given.logs:
        hands = list(islice(read_hands([log], given.player), LENGTHS[-1] + SCORED))
        rows.append([score(fit(hands[:n]).model, hands[-SCORED:]).log_loss for n in LENGTHS])
        print(log.name, np.round(rows[-1], 4), flush=True)
    print(f"Mean after {LENGTHS} hands:", np.mean(rows, axis=0).round(4))


if __name__ == "__main__":
    main()
