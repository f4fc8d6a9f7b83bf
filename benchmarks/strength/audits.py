"""What `counterplay audit --no-confidence` gives for `cdrnr` and `cdbr-ne`, over a range of p."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from agent.evaluation.audit import AuditedSeat, Game, Reaches, game_value
from agent.models.load import load_model
from agent.player.agent import make_strategy
from agent.player.settings import Settings
from agent.responses.setup import Setup
from agent.spots.files import read_spots
from agent.spots.spot import Spot
from benchmarks.strength.work import Work
from valuefn.networks import Networks

MODELS = ("call-raise", "always-call", "slumbot-clone")
CDRNR_P = (0.1, 0.5, 0.9)
MIXED_P = (0, 0.01, 0.03, 0.1, 0.3, 0.6, 1)  # the two methods are the same at both ends

Curves = dict[str, dict[float, np.ndarray]]  # by method and p: the audit's figures in % of the pot


def _seats(
    spot: Spot, model: str, *chosen: Settings
) -> Iterator[tuple[AuditedSeat, list[Reaches]]]:
    """Each seat, with a plan for each of the settings."""
    opponent, setup = load_model(model), Setup(Networks.load())
    for us in (0, 1):
        seat, start = AuditedSeat(Game(spot, opponent), us), (spot.root, *spot.ranges[[us, 1 - us]])
        yield seat, [seat.plan(make_strategy(each, opponent, setup, start)) for each in chosen]


def _cdrnr(spot: Spot, model: str, p: float) -> list[float]:
    seats = _seats(spot, model, Settings(p=p, confidence=False))
    return np.mean([seat.measure(plan) for seat, [plan] in seats], axis=0).tolist()


def _cdbr_ne(spot: Spot, model: str) -> list[list[float]]:
    """Each of its two strategies is solved once, for every p."""
    figures = [
        [seat.measure([p * b + (1 - p) * s for b, s in zip(*plans, strict=True)]) for p in MIXED_P]
        for seat, plans in _seats(spot, model, Settings("cdbr"), Settings("nash"))
    ]
    return np.mean(figures, axis=0).tolist()


def _curves(work: Work, spots: list[Spot], model: str) -> Curves:
    def means(part: str, make) -> np.ndarray | None:
        """Over the spots, in % of the pot."""
        row = f"audit-{model}-{part}"
        some = work if work.wants(row) else work._replace(report_only=True)
        chips = [some.result(f"{row}-{spot.name}", partial(make, spot)) for spot in spots]
        if None in chips:
            return None
        return np.mean(
            [100 * np.array(c) / s.root.pot for c, s in zip(chips, spots, strict=True)], 0
        )

    value = means("value", lambda spot: game_value(Game(spot, load_model(model))))
    mixed = means("cdbr-ne", partial(_cdbr_ne, model=model))
    restricted = {p: means(f"cdrnr-{p}", partial(_cdrnr, model=model, p=p)) for p in CDRNR_P}
    if value is None or mixed is None:
        return {}
    shift = value * np.array([-1, 1, -1])
    restricted |= {0: mixed[0], 1: mixed[-1]}
    return {
        "cdrnr": {
            p: restricted[p] + shift for p in sorted(restricted) if restricted[p] is not None
        },
        "cdbr-ne": dict(zip(MIXED_P, mixed + shift, strict=True)),
    }


def table(work: Work, path: Path, start: str) -> dict[str, Curves]:
    """On the file's turn spots whose names have that start."""
    print("| Model | p | Gain | Exploitability | Bound | cdbr-ne's gain there | Best response's |")
    spots = [spot for spot in read_spots(str(path)) if spot.is_turn and spot.name.startswith(start)]
    found = {model: curves for model in MODELS if (curves := _curves(work, spots, model))}
    for model, curves in found.items():
        gains, risks, _ = np.transpose(list(curves["cdbr-ne"].values()))
        for p, (gain, risk, best) in curves["cdrnr"].items():
            bound = f"{gain * p / (1 - p) + 1.5:.2f}" if p < 1 else "none"
            mixed = np.interp(risk, np.maximum.accumulate(risks), gains)
            print(
                f"| {model} | {p} | {gain:.2f} | {risk:.2f} | {bound} | {mixed:.2f} | {best:.2f} |"
            )
    return found


def plot(found: dict[str, Curves], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.6 * len(found), 3.4), layout="constrained")
    panels = figure.subplots(1, len(found), squeeze=False)[0]
    for axes, (model, curves) in zip(panels, found.items(), strict=True):
        for (method, points), style in zip(curves.items(), ("o-", ".--"), strict=True):
            gains, risks, _ = np.transpose(list(points.values()))
            axes.plot(risks, gains, style, label=method)
        for p in CDRNR_P:
            if p in curves["cdrnr"]:
                place = curves["cdrnr"][p][[1, 0]]
                axes.annotate(f"{p}", place, (5, -11), textcoords="offset points", size=8)
        axes.set(title=model, xlabel="Exploitability, % of the pot")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("Gain, % of the pot")
    panels[0].legend(["cdrnr, marked with p", "cdbr-ne"], frameon=False)
    figure.savefig(path, dpi=100)
