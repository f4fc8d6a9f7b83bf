"""The figures of a sweep and of the papers' experiments."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from agent.lab.reproduce.results import Tabulation
from hunl.errors import InputError
from plumbing.files import check_output, unless_marked, writing_bytes

Parts = dict[str, list[Tabulation]]
Records = list[dict[str, Any]]

_MARK = "Counterplay, with Matplotlib"
_MARKED_AS = {".pdf": "Creator", ".svg": "Creator", ".png": "Software"}
_MARKERS = "os^vD*PX"  # for print without colour
_FAMILIES = {"cfr": "CFR opponents", "random": "random opponents"}
_MEASURES = ("gain", "exploitability")


def check_figure(path: Path, force: bool, mark: str = _MARK) -> None:
    if path.suffix.lower() not in _MARKED_AS:
        raise InputError(f"a figure's name ends in .pdf, .svg or .png, and {path} does not")
    check_output(path, unless_marked(mark), force=force)


def save_figure(figure: Figure, path: Path) -> None:
    """Text stays text, in fonts that publishers accept."""
    kind = path.suffix.lower()
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}), writing_bytes(path) as file:
        figure.savefig(file, format=kind[1:], metadata={_MARKED_AS[kind]: _MARK})


def sweep_figure(records: Records, game: str) -> Figure:
    figure = Figure(figsize=(6.4, 4.8), dpi=120, layout="constrained")
    opponents = list(_groups(records, "opponent"))
    against = opponents[0] if len(opponents) == 1 else f"{len(opponents)} opponents"
    _curves(figure.subplots(), records, f"{game}, against {against}")
    return figure


def _curves(plot: Any, records: Records, title: str) -> None:
    """Each method's means over the opponents as p rises, with their standard errors."""
    plot.set_xscale("symlog", linthresh=0.1)
    curves, methods = [], _groups(records, "method")
    for number, points in enumerate(methods.values()):
        by_p = dict(sorted(_groups(points, "p").items()))
        figures = np.array(
            [[_column(at, name) for at in by_p.values()] for name in _MEASURES[::-1]]
        )
        places, opponents = figures.mean(axis=2), figures.shape[2]
        moves = np.ptp(places, axis=1).max() > 1e-9
        style = {"marker": _MARKERS[number % len(_MARKERS)], "markersize": 4 if moves else 7}
        [line] = plot.plot(*places, linestyle="-" if moves else "", **style)
        if opponents > 1:
            x, y = figures.std(axis=2, ddof=1) / opponents**0.5
            plot.errorbar(*places, y, x, "none", ecolor=line.get_color(), lw=0.6, alpha=0.4)
        curves.append((line, list(by_p) if moves else []))
    plot.set(xlabel="exploitability", ylabel="gain")
    plot.set_xlim(-0.01, 1.3 * max(plot.dataLim.x1, 0.01))
    plot.set_title(title, parse_math=False)
    key = "labels: p" + "\nbars: standard error" * (opponents > 1)
    lines = [line for line, _ in curves]
    legend = plot.legend(lines, methods, fontsize=7, loc="upper left", title=key, title_fontsize=7)
    for text in legend.get_texts():
        text.set_parse_math(False)
    # A label that would cover another is left out, as where a curve stands still.
    plot.autoscale_view(scalex=False)
    taken, to_axes = [np.full(2, np.inf)], plot.transScale + plot.transLimits
    for line, weights in curves:
        for p, place in zip(weights, line.get_xydata(), strict=False):
            if (abs(taken - to_axes.transform(place)) > (0.04, 0.025)).any(axis=1).all():
                taken.append(to_axes.transform(place))
                style = {"color": line.get_color(), "size": 7, "textcoords": "offset points"}
                plot.annotate(f"{p:g}", place, (3, -8), **style)


def tradeoff(parts: Parts) -> Figure:
    games = _groups(parts["tradeoff"][0].records(), "game")
    figure, axes = _grid(len(games), len(_FAMILIES))
    for row, (game, records) in zip(axes, games.items(), strict=True):
        for plot, (family, title) in zip(row, _FAMILIES.items(), strict=True):
            _curves(plot, _family(records, family), f"{game}, {title}")
    return figure


def by_opponent(parts: Parts) -> Figure:
    games = _groups(parts["tradeoff"][0].records(), "game")
    game = "leduc" if "leduc" in games else next(iter(games))
    halfway = [each for each in games[game] if each["p"] == 0.5 or each["method"] == "BNE"]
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
        plot.set(title=f"{game}, p = 0.5: {measure}")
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
