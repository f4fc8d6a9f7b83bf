"""The table of matches and audits in docs/strength.md. Stop it at any time; it resumes.

    python benchmarks/strength.py SPOTS [ROW...] [--halves A B] [--hands N] [--report]

A ROW is the start of a row's name. The "other-" rows need the two models that
opponent/halves.py fits to disjoint hands.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

CHUNK = 200  # hands with one seed and one log
LATE = "--lbr-streets turn,river"

# Name: hands, and the options of `counterplay play`.
MATCHES = {
    "fixed-always-call": (400, "--strategy cdbr --opponent always-call"),
    "fixed-always-raise": (200, "--strategy cdbr --opponent always-raise"),
    "fixed-call-raise": (200, "--strategy cdbr --opponent call-raise"),
    "fixed-random": (200, "--strategy cdbr --opponent random"),
    "caller-lbr": (20_000, f"--strategy lbr {LATE} --opponent always-call"),
    "caller-cdbr": (5_000, "--strategy cdbr --opponent always-call"),
    "clone-default": (20_000, ""),
    "clone-nash": (20_000, "--strategy nash"),
    "clone-cdbr": (20_000, "--strategy cdbr"),
    "clone-lbr": (20_000, "--strategy lbr"),
    "clone-half-pot": (20_000, "--bets 0.5"),
    "other-default": (20_000, "--model {0} --opponent {1}"),
    "other-nash": (20_000, "--strategy nash --opponent {1}"),
    "wrong-model": (20_000, "--opponent nash"),
    "attacked-nash": (20_000, "--strategy nash --opponent lbr"),
}
AUDITED_MODELS = ("call-raise", "always-call", "slumbot-clone")
AUDITED_P = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1)
FIGURES = ("gain", "exploitability", "best_response_gain")


def counterplay(*arguments: object) -> str:
    command = [sys.executable, "-m", "agent", *map(str, arguments), "--json"]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def interval(chips: list[float]) -> tuple[float, float]:
    return 10 * np.mean(chips), 19.6 * np.std(chips, ddof=1) / np.sqrt(len(chips))


def match(name: str, given: argparse.Namespace) -> None:
    count, options = MATCHES[name]
    if "{" in options and not given.halves:
        return
    words = [word.format(*given.halves or ()) for word in options.split()]
    hands = []
    for chunk in range(-(-(given.hands or count) // CHUNK)):
        log = given.work / f"{name}-{given.seed}-{chunk}.jsonl"
        if not log.exists() and not given.report:
            partial = log.with_suffix(".partial")
            partial.unlink(missing_ok=True)
            deal = "--hands", CHUNK, "--seed", given.seed * 10_000 + chunk
            counterplay("play", *words, *deal, "--log", partial, "--workers", given.workers)
            partial.rename(log)
        lines = map(json.loads, log.read_text().splitlines() if log.exists() else ())
        hands += [line for line in lines if "winnings" in line]
    if hands:
        raw, aivat = (interval([hand[key] for hand in hands]) for key in ("winnings", "aivat"))
        decisions = [decision for hand in hands for decision in hand["decisions"]]
        seconds = [decision["seconds"] for decision in decisions]
        print(
            f"| {name} | {len(hands):,} | {raw[0]:+,.0f} ± {raw[1]:,.0f} "
            f"| {aivat[0]:+,.0f} ± {aivat[1]:,.0f} | {1 - aivat[1] / raw[1]:.0%} "
            f"| {sum(seconds) / len(hands):.2f} | {np.quantile(seconds, 0.99):.2f} "
            f"| {sum(bool(decision.get('fallback')) for decision in decisions)} |",
            flush=True,
        )


def audit(model: str, p: float, given: argparse.Namespace) -> np.ndarray | None:
    """The three figures in % of the pot, as means over the turn spots."""
    path = given.work / f"audit-{model}-{p}.jsonl"
    if not path.exists():
        if given.report:
            return None
        options = "--model", model, "--p", p, "--no-confidence"
        path.write_text(counterplay("audit", given.spots, *options))
    pots = {spot["name"]: spot["pot"] for spot in json.loads(given.spots.read_text())["spots"]}
    spots = map(json.loads, path.read_text().splitlines())
    means = np.mean([[100 * s[key] / pots[s["name"]] for key in FIGURES] for s in spots], axis=0)
    bound = f"{means[0] * p / (1 - p) + 1.5:.2f}" if p < 1 else "none"
    print(f"| {model} | {p} | {means[0]:.2f} | {means[1]:.2f} | {bound} | {means[2]:.2f} |")
    return means


def plot(curves: dict[str, dict[float, np.ndarray]], path: Path) -> None:
    """CDBR-NE's gain is linear in p, and its exploitability at most linear: we draw that line."""
    import matplotlib.pyplot as plt

    size = 4 * len(curves), 3.6
    figure, axes = plt.subplots(1, len(curves), figsize=size, layout="constrained", squeeze=False)
    for axis, (model, points) in zip(axes[0], curves.items(), strict=True):
        gains, risks, _ = np.transpose(list(points.values()))
        axis.plot(risks, gains, "o-", label="cdrnr")
        for p, gain, risk in zip(points, gains, risks, strict=True):
            axis.annotate(f"p = {p}", (risk, gain), (5, -10), textcoords="offset points", size=8)
        if {0, 1} <= points.keys():
            axis.plot(*np.linspace(points[0], points[1], 400).T[[1, 0]], "--", label="cdbr-ne")
        axis.set(title=model, xlabel="exploitability, % of pot", ylabel="gain, % of pot")
        axis.set_xscale("log")
        axis.legend()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spots", type=Path)
    parser.add_argument("rows", nargs="*", default=[""])
    parser.add_argument("--halves", nargs=2)
    parser.add_argument("--hands", type=int, help="in place of each row's own number")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--work", type=Path, default=Path("runs/strength"))
    parser.add_argument("--report", action="store_true", help="run nothing")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    wanted = tuple(given.rows)
    print("| Match | Hands | Raw | AIVAT | Narrower by | s a hand | p99 s | Fallbacks |")
    for name in MATCHES:
        if name.startswith(wanted):
            match(name, given)
    print("| Model | p | Gain | Exploitability | Bound | Best response's gain |")
    curves: dict[str, dict[float, np.ndarray]] = {}
    for model in AUDITED_MODELS:
        for p in AUDITED_P:
            if f"audit-{model}-{p:.1f}".startswith(wanted):
                means = audit(model, p, given)
                if means is not None:
                    curves.setdefault(model, {})[p] = means
    if curves:
        plot(curves, given.work / "audit.png")


if __name__ == "__main__":
    main()
