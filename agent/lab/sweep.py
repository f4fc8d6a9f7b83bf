"""Methods against opponents over values of p. The CSV is also what a sweep resumes from."""

import csv
import hashlib
from collections.abc import Sequence
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from agent.lab.exact import exploitability, gain
from agent.lab.game.games import load
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.methods import WEIGHTED, MethodOptions, method_of, respond
from agent.lab.policies import fixed_strategy
from hunl.errors import InputError
from plumbing.files import check_output, writing
from plumbing.progress import Progress, unseen

VERSION = 1
WEIGHTS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)


class SweepPoint(NamedTuple):
    method: str
    opponent: str
    p: float
    gain: float
    exploitability: float
    settings: str  # the game, the seat and the methods' options
    digest: str  # of what the user may change: the payoffs, the opponent and the method's code
    version: int = VERSION


def sweep(
    game: Any,
    opponents: Sequence[Any],
    methods: Sequence[Any],
    weights: Sequence[float],
    seat: int,
    options: MethodOptions,
    path: Path | None = None,
    force: bool = False,
    progress: Progress = unseen,
) -> list[SweepPoint]:
    """Each point is saved as soon as it is measured. The file's other points stay in it."""
    tree = load(game)
    by_p = {float(p): replace(options, p=float(p)) for p in weights}
    ways = {label: method_of(each) for label, each in _labelled(methods).items()}
    models = {k: fixed_strategy(tree, 1 - seat, each) for k, each in _labelled(opponents).items()}
    if not (by_p and ways and models):
        raise InputError("a sweep needs at least one opponent, one method and one p")
    # The games that are written out here have no string of their own.
    named = {"game": game if str(tree.game) == "efg_game()" else tree.game, "seat": seat}
    settings = " ".join(f"{k}={v}" for k, v in (named | asdict(options)).items() if k != "p")
    digests = {(m, o): _digest(tree, ways[m], models[o]) for m, o in product(ways, models)}

    points = {}
    if path:
        check_output(path, lambda there: _objection(there, settings), force=force)
        kept = [] if force else read_points(path)
        points = {
            each[:3]: each for each in kept if digests.get(each[:2], each.digest) == each.digest
        }
    wanted = list(product(ways, models, by_p))
    for done, (method, opponent, p) in enumerate(wanted):
        if (method, opponent, p) in points:
            continue
        words = f"{method} against {opponent} at p = {p:g}: point {done + 1} of {len(wanted)}"
        progress(words, done / len(wanted))
        way, model = ways[method], models[opponent]
        first = points.get((method, opponent, next(iter(by_p))))
        if first and isinstance(way, str) and way not in WEIGHTED:
            point = first._replace(p=p)
        else:
            strategy = respond(tree, seat, model, way, by_p[p]).strategy
            figures = gain(tree, seat, strategy, model), exploitability(tree, seat, strategy)
            point = SweepPoint(method, opponent, p, *figures, settings, digests[method, opponent])
        points[method, opponent, p] = point
        if path:
            with writing(path) as file:
                csv.writer(file).writerows([SweepPoint._fields, *points.values()])
    return [points[key] for key in wanted]


def read_points(path: Path) -> list[SweepPoint]:
    if not path.is_file() or not path.stat().st_size:
        return []
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = filter(None, csv.reader(file))
    if header != list(SweepPoint._fields):
        raise ValueError(header)
    return TypeAdapter(list[SweepPoint]).validate_python(rows)


def _digest(tree: GameTree, method: object, model: Doubles) -> str:
    numbers = np.concatenate([tree.utility, tree.odds, model]).round(9)
    code = getattr(method, "digest", "").encode()
    return "#" + hashlib.sha256(code + numbers.tobytes()).hexdigest()[:12]


def _objection(path: Path, settings: str) -> str | None:
    try:
        points = read_points(path)
    except (ValueError, csv.Error):
        return "is not a CSV as `lab sweep` writes them"
    for point in points:
        if point.version > VERSION:
            return "is from a newer Counterplay"
        if others := [each for each in point.settings.split() if each not in settings.split()]:
            return f"holds a sweep with {' '.join(others)}"
    return None


def _labelled(given: Sequence[Any]) -> dict[str, Any]:
    """By name. Different objects of one name are numbered."""
    labelled: dict[str, Any] = {}
    for each in given:
        spelled, inner = isinstance(each, str | Path), getattr(each, "func", each)
        label = str(each) if spelled else getattr(inner, "__name__", type(inner).__name__)
        if label.startswith(("=", "+", "-", "@")):  # a spreadsheet would run it as a formula
            label = f"./{label}"
        if label in labelled and not spelled:
            label += f" {len(labelled) + 1}"
        labelled[label] = each
    return labelled
