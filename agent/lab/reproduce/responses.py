"""The experiments of *Continual Depth-limited Responses*. We sit in seat 0."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import numpy as np

from agent.lab.continual.gadgets import FULL, LOCAL, gadget_game
from agent.lab.continual.responses import cdbr, cdrnr, limited_cfr
from agent.lab.continual.subgames import steps
from agent.lab.exact import (
    best_response,
    equilibrium,
    expected_value,
    exploitability,
    gain,
    game_value,
)
from agent.lab.game.games import load
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.methods import MethodOptions, respond
from agent.lab.policies import fixed_strategy, refereed_value
from agent.lab.reproduce.results import OnStage, Tabulation
from agent.lab.sweep import WEIGHTS, sweep

CFR = [f"cfr:{iterations}" for iterations in (1, 2, 3, 5, 8, 13, 21, 34, 55, 100, 300, 1000)]
RANDOM = [f"random:{seed}" for seed in range(10)]
FEW = ["cfr:2", "cfr:5", "cfr:13", "cfr:34", *RANDOM[:4]]

_CDBR = {f"CDBR{depth}": ("cdbr", MethodOptions(depth=depth)) for depth in (1, 3, 5)}
# Table 1: CDBR1, CDBR3, CDBR5 and BNE, in percent of the best response's gain.
_PUBLISHED = {
    "leduc": (74.4, 96, 97.1, 32.6),
    "goofspiel4": (98.5, 100, 100, 77.1),
    "goofspiel5": (93.5, 100, 100, 50.4),
    "goofspiel6": (90.7, 100, 100, 45.9),
}


def table1(progress: OnStage, game: str) -> list[Tabulation]:
    best = Tabulation(
        title="Best response's gain against uniform", columns=["game", "ours", "OpenSpiel"]
    )
    shares = Tabulation(
        title="Table 1: percent of that gain", columns=["game", "method", "ours", "published"]
    )
    methods = _CDBR | {"BNE": ("bne", MethodOptions())}
    tree = load(game)
    model = fixed_strategy(tree, 1, "uniform")
    most = gain(tree, 0, best_response(tree, 0, model), model)
    best.add(game, most, refereed_value(tree, 0, model) - game_value(tree, 0))
    for name, published in zip_longest(methods, _PUBLISHED.get(game, ())):
        progress(name)
        gained = gain(tree, 0, respond(tree, 0, model, *methods[name]).strategy, model)
        shares.add(game, name, round(100 * gained / most, 1) if most > 1e-9 else None, published)
    return [best, shares]


def tradeoff(progress: OnStage, game: str, folder: Path, force: bool) -> list[Tabulation]:
    """Figure 5: gain and exploitability as p goes from 0 to 1."""
    columns = ["game", "opponent", "method", "p", "gain", "exploitability"]
    points = Tabulation(title="Gain and exploitability", columns=columns, plotted=True)
    methods = "cdrnr", "rnr", "cdbr-ne", "ses", "bne"
    path = folder / f"tradeoff-{re.sub(r'[^A-Za-z0-9]+', '-', game)}.csv"
    grid = FEW, methods, WEIGHTS
    found = sweep(game, *grid, 0, MethodOptions(), path, force, lambda words, _: progress(words))
    for method, opponent, p, gained, lost, *_ in found:
        if method != "bne" or p == WEIGHTS[0]:
            points.add(game, opponent, method.upper(), p, gained, lost)

    means = Tabulation(
        title="Means over 4 CFR and 4 random opponents, at p = 0.5",
        columns=["game", "method", "gain", "exploitability"],
    )
    halfway = [row for row in points.rows if row[3] == 0.5 or row[2] == "BNE"]
    for name in map(str.upper, methods):
        rows = [row[4:] for row in halfway if row[2] == name]
        means.add(game, name, *np.array(rows).mean(0).round(3).tolist())
    return [points, means]


def against_lbr(progress: OnStage) -> list[Tabulation]:
    """Figure 6: CDBR at three depths, beside the best response and LBR."""
    methods = {
        "BR": ("br", MethodOptions()),
        **_CDBR,
        "LBR": ("lbr", MethodOptions()),
        "LBR, ties split": ("lbr", MethodOptions(split_ties=True)),
    }
    return [_gains(progress, "Gain in Leduc", methods)]


def cdbrnn(progress: OnStage) -> list[Tabulation]:
    """Figure 6's CDBRNN: one network, trained without knowing any opponent."""
    methods = {"CDBR1": _CDBR["CDBR1"], "CDBRNN": ("cdbr", MethodOptions(value="net"))}
    return [_gains(progress, "Gain in Leduc, by value function", methods)]


def _gains(
    progress: OnStage, title: str, methods: dict[str, tuple[str, MethodOptions]]
) -> Tabulation:
    tree, table = load("leduc"), Tabulation(title=title, columns=["opponent", *methods])
    for name, model in _models(tree, CFR + RANDOM):
        progress(name)
        responses = (respond(tree, 0, model, *each).strategy for each in methods.values())
        table.add(name, *(round(gain(tree, 0, response, model), 4) for response in responses))
    return table


def imperfect_values(progress: OnStage) -> list[Tabulation]:
    """Figure 5's VF: CDRNR with 500 iterations of CFR as its value function."""
    tree = load("leduc")
    table = Tabulation(
        title="CDRNR in Leduc at p = 0.5, by value function",
        columns=["opponent", "value function", "gain", "exploitability"],
    )
    for name, model in _models(tree, ["cfr:5", "cfr:34", "random:0"]):
        progress(name)
        for label, values in ("lp", None), ("cfr:500", limited_cfr(500)):
            measured = _measured(tree, cdrnr(tree, 0, model, 1, 0.5, values=values), model)
            table.add(name, label, *(round(each, 4) for each in measured))
    return [table]


def gadgets(progress: OnStage, game: str) -> list[Tabulation]:
    """Which gadgets keep to Theorem 5.3: exploitability ≤ gain × p / (1 − p)."""
    table = Tabulation(
        title="CDRNR by gadget, over 8 opponents and p = 0, 0.1, 0.3 and 0.5",
        columns=["game", "gadget", "mean gain", "mean exploitability", "worst excess over bound"],
    )
    tree = load(game)
    for gadget in (*FULL, *LOCAL):
        progress(gadget)
        runs = []
        for _, model in _models(tree, FEW):
            for p in WEIGHTS[:4]:
                gained, lost = _measured(tree, cdrnr(tree, 0, model, 1, p, gadget), model)
                runs.append((gained, lost, max(0, lost - gained * p / (1 - p))))
        means, worst = np.mean(runs, 0), np.max(runs, 0)
        table.add(game, gadget, *np.round([means[0], means[1], worst[2]], 4).tolist())
    return [table]


def counterexamples(progress: OnStage) -> list[Tabulation]:
    coin = load("coin")
    (step,) = steps(coin, 0, depth=1)
    play, model = np.array([1.0, 0, 1]), fixed_strategy(coin, 1, "uniform")
    priced = Tabulation(
        title="The coin game: what playing costs", columns=["gadget", "ours", "published"]
    )
    published = {"full": -3, "resolving": -3.5, "max-margin": -2, "sequential": None}
    for gadget, figure in published.items():
        game = gadget_game(gadget, step, equilibrium(coin, 0), model, p=0)
        priced.add(gadget, game.worst_case(play), figure)

    pennies = load("pennies")
    model = np.array([1, 2 / 3, 1 / 3, 1, 0])  # heads two times in three, and always the gift
    won = Tabulation(title="Matching pennies with a gift", columns=["method", "ours", "published"])
    for name, strategy, value in (
        ("best response", best_response(pennies, 0, model), "10/3"),
        ("equilibrium", equilibrium(pennies, 0), "2"),
        ("CDBR1", cdbr(pennies, 0, model, depth=1), "2/3"),
    ):
        won.add(name, expected_value(pennies, 0, strategy, model), value)
    return [priced, won]


def _models(tree: GameTree, names: list[str]) -> Iterator[tuple[str, Doubles]]:
    return ((name, fixed_strategy(tree, 1, name)) for name in names)


def _measured(tree: GameTree, strategy: Doubles, model: Doubles) -> tuple[float, float]:
    return gain(tree, 0, strategy, model), exploitability(tree, 0, strategy)
