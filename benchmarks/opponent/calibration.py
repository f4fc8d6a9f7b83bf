"""The calibration of the clone's recipe, by cross-validation.

    python benchmarks/opponent/calibration.py HANDS [--folds N] [--plot FILE]

Each fold holds out another seventh of the API hands. The first is the other benchmarks' split.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np
from hands import FOLDS, joined, split

from agent.models.fitted.files import write_model
from agent.models.fitted.fit import fit
from agent.models.load import load_model
from agent.models.scoring import KIND_NAMES, Decile, Score, score


def pooled(scores: list[Score]) -> list[Decile]:
    alike = defaultdict(list)
    for each in (decile for result in scores for decile in result.calibration):
        alike[each.move, each.low].append(
            (each.decisions, each.predicted, each.observed, each.ci95)
        )
    deciles = []
    for (move, low), rows in alike.items():
        counts, predicted, observed, widths = np.transpose(rows)
        shares = counts / counts.sum()
        rates = {"predicted": shares @ predicted, "observed": shares @ observed}
        width = np.linalg.norm(shares * widths)
        deciles.append(Decile(move=move, low=low, decisions=counts.sum(), ci95=width, **rates))
    return deciles


def report(deciles: list[Decile]) -> None:
    gaps = [(abs(each.observed - each.predicted), each) for each in deciles]
    print(f"  {sum(gap <= 0.03 for gap, _ in gaps)} of {len(gaps)} deciles within 3 points")
    for gap, each in gaps:
        if gap > 0.03:
            verdict = "within" if gap <= each.ci95 else "BEYOND"
            print(
                f"  {each.move} from {each.low:.0%}: {each.predicted:.1%} predicted, "
                f"{each.observed:.1%} of {each.decisions}, {verdict} ± {each.ci95:.1%}"
            )


def plot(deciles: list[Decile], decisions: int, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(9, 3.5), layout="constrained")
    titles = ("Fold", "Check or call", "Bet or raise")
    for axes, kind, title in zip(
        figure.subplots(1, 3, sharey=True), KIND_NAMES, titles, strict=True
    ):
        rows = [(d.predicted, d.observed, d.ci95) for d in deciles if d.move == kind]
        axes.plot([0, 1], [0, 1], color="0.7", linewidth=1)
        axes.errorbar(*np.transpose(rows), fmt="o", markersize=4, capsize=2, color="#1f5f8b")
        axes.set(title=title, xlabel="Predicted", aspect="equal")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.axes[0].set_ylabel("What Slumbot did")
    figure.suptitle(f"{decisions:,} held-out decisions by decile, with 95% sampling error")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("hands", type=Path)
    parser.add_argument("--work", type=Path, default=Path("runs/opponent-model"))
    parser.add_argument("--folds", type=int, choices=range(1, FOLDS + 1), default=FOLDS)
    parser.add_argument("--plot", type=Path)
    given = parser.parse_args()
    scores = []
    for fold in range(given.folds):
        fitted, held_out = map(joined, split(given.hands, fold))
        path = given.work / f"network{fold or ''}.safetensors"
        if not path.exists():
            write_model(fit(fitted)[0], path)
        scores.append(score(load_model(str(path)), held_out))
        print(f"Fold {fold}: log-loss {scores[-1].log_loss:.4f}")
        report(scores[-1].calibration)
    decisions = sum(each.decisions for each in scores)
    print(f"Together, {decisions:,} decisions")
    report(pooled(scores))
    if given.plot:
        plot(pooled(scores), decisions, given.plot)


if __name__ == "__main__":
    main()
