"""The tables of matches and audits in docs/strength.md. Stop it at any time; it resumes.

    python -m benchmarks.strength SPOTS [ROW...] [--halves A B] [--scale X] [--report]

A ROW is the start of a row's name. The "other-" rows need the two models that
benchmarks/opponent/halves.py fits to disjoint hands.
Several copies may run, on different rows.
Results are kept in --work by name alone: empty it when the agent or the models change.
"""

import argparse
from pathlib import Path

from benchmarks.strength import audits, matches
from benchmarks.strength.work import Work


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spots", type=Path)
    parser.add_argument("rows", nargs="*", default=[""])
    parser.add_argument("--halves", nargs=2, default=(None, None))
    parser.add_argument("--scale", type=float, default=1, help="times each match's length")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--work", type=Path, default=Path("runs/strength"))
    parser.add_argument("--spot", default="", help="audit only the spots whose names start so")
    parser.add_argument("--plot", type=Path, help="where to draw the audits")
    parser.add_argument("--report", action="store_true", help="run nothing")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    work = Work(given.work, tuple(given.rows), given.report)
    files = dict(zip((matches.HALF_A, matches.HALF_B), given.halves, strict=True))
    matches.all_hands(work, files, given.scale, given.seed)
    matches.dealt(work, given.scale, given.seed)
    curves = audits.table(work, given.spots, given.spot)
    if curves and given.plot:
        audits.plot(curves, given.plot)


if __name__ == "__main__":
    main()
