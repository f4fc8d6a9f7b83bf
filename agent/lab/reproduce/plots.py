"""The plots, drawn from the experiments' tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from agent.lab.reproduce.results import Tabulation

Parts = dict[str, list[Tabulation]]
Records = list[dict[str, Any]]

PLOT_MARK = "Counterplay, with Matplotlib"
_FAMILIES = {"cfr": "CFR opponents", "random": "random opponents"}
_MEASURES = ("gain", "exploitability")


def tradeoff(parts: Parts) -> Figure:
    games = _groups(parts["tradeoff"][0].records(), "game")
    figure, axes = _grid(len(games), len(_FAMILIES))
    for row, (game, records) in zip(axes, games.items(), strict=True):
        for plot, (family, title) in zip(row, _FAMILIES.items(), strict=True):
            for method, points in _groups(_family(records, family), "method").items():
                by_p = _groups(points, "p").values()
                x, y = ([np.mean(_column(at, name)) for at in by_p] for name in _MEASURES[::-1])
                plot.plot(x, y, "k*" if method == "BNE" else ".-", label=method)
            plot.set_xscale("symlog", linthresh=0.1)
            plot.set(title=f"{game}, {title}", xlabel="exploitability", ylabel="gain", xlim=-0.01)
    axes[0, 0].legend()
    return figure


def by_opponent(parts: Parts) -> Figure:
    leduc = _groups(parts["tradeoff"][0].records(), "game")["leduc"]
    halfway = [each for each in leduc if each["p"] == 0.5 or each["method"] == "BNE"]
    figure, axes = _grid(1, len(_MEASURES))
    for plot, measure in zip(axes[0], _MEASURES, strict=True):
        methods = _groups(halfway, "method")
        for shift, (method, points) in enumerate(methods.items(), -(len(methods) // 2)):
            places = np.arange(len(points))
            colour = "k" if method == "BNE" else None
            plot.bar(
                places + shift / 6, _column(points, measure), 1 / 6, color=colour, label=method
            )
            plot.set_xticks(places, _column(points, "opponent"), rotation=45)
        plot.set(title=f"leduc, p = 0.5: {measure}")
    axes[0, 0].legend(loc=(0.17, 0.5), fontsize="small")
    return figure


def against_lbr(parts: Parts) -> Figure:
    tables = parts["lbr"] + parts.get("cdbrnn", [])
    lines = {name: table.records() for table in tables for name in table.columns[1:]}
    figure, axes = _grid(1, len(_FAMILIES))
    for plot, (family, title) in zip(axes[0], _FAMILIES.items(), strict=True):
        for name, records in lines.items():
            points = _family(records, family)
            numbers = [int(each.partition(":")[2]) for each in _column(points, "opponent")]
            plot.plot(numbers, _column(points, name), ".--" if "LBR" in name else ".-", label=name)
        plot.set(title=f"leduc, {title}", ylabel="gain", xlabel="seed")
    left = axes[0, 0]
    left.set(xscale="log", xlabel="CFR iterations")
    left.set_yscale("symlog", linthresh=0.01)
    left.axhline(0, color="black", linewidth=0.6)
    left.legend(fontsize="small", loc="lower left")
    return figure


def cfr_uct(parts: Parts) -> Figure:
    seats = _groups(parts["cfr-uct"][0].records(), "seat")
    figure, axes = _grid(1, len(seats))
    for plot, (seat, records) in zip(axes[0], seats.items(), strict=True):
        for name, points in _groups(records, "strategy").items():
            plot.errorbar(*(_column(points, each) for each in ("k", "value", "ci95")), label=name)
        plot.set(title=f"leduc, seat {seat}", xlabel="UCT simulations", ylabel="chips a game")
        plot.set_xscale("log")
    axes[0, 0].legend()
    return figure


# A file's name, the part that it needs, and what draws it.
PLOTS: dict[str, tuple[str, Callable[[Parts], Figure]]] = {
    "lab-tradeoff.png": ("tradeoff", tradeoff),
    "lab-opponents.png": ("tradeoff", by_opponent),
    "lab-lbr.png": ("lbr", against_lbr),
    "lab-cfr-uct.png": ("cfr-uct", cfr_uct),
}


def _grid(rows: int, columns: int) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.8 * columns, 3.6 * rows), dpi=90, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _groups(records: Records, key: str) -> dict[Any, Records]:
    groups: dict[Any, Records] = {}
    for record in records:
        groups.setdefault(record[key], []).append(record)
    return groups


def _family(records: Records, family: str) -> Records:
    return [record for record in records if record["opponent"].startswith(family)]


def _column(records: Records, key: str) -> list[Any]:
    return [record[key] for record in records]
