"""The responses by name, and the user's own."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from agent.lab import exact
from agent.lab.continual.responses import (
    TRUNK_ITERATIONS,
    LimitValues,
    cdbr,
    cdbr_ne,
    cdrnr,
    limited_cfr,
    safe_exploitation_search,
)
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.lbr import local_best_response
from agent.lab.policies import as_policy, numbered, strategy_of
from agent.lab.search.brs import pruned_best_response
from agent.lab.search.mcts import MAX_SIMULATIONS, IsmctsBr
from hunl.errors import InputError
from plumbing.user_code import UserFunction, names_code

METHODS = ("br", "cdbr", "cdbr-ne", "cdrnr", "rnr", "bne", "ses", "lbr", "brs", "ismcts-br", "abr")
WEIGHTED = ("cdbr-ne", "cdrnr", "rnr", "ses")  # those that read p


@dataclass(frozen=True)
class MethodOptions:
    """Each method reads those that concern it."""

    depth: int = 1
    p: float = 0.5
    gadget: str = "full"
    value: str = "lp"
    iterations: int = TRUNK_ITERATIONS
    simulations: int | None = None
    epsilon: float = 0.0
    from_depth: int = 0
    split_ties: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        limits = {
            "depth": (0, math.inf),
            "p": (0, 1),
            "iterations": (1, math.inf),
            "simulations": (1, MAX_SIMULATIONS),
            "epsilon": (0, math.inf),
            "seed": (0, 2**63),
        }
        for name, (low, high) in limits.items():
            given = getattr(self, name)
            if given is not None and not (low <= given <= high and given < math.inf):
                allowed = f"from {low} to {high}" if high < math.inf else f"a number from {low} up"
                raise InputError(f"{name} must be {allowed}, not {given}")


class Response(NamedTuple):
    strategy: Doubles
    visited: int | None = None  # histories, where the method counts them


def method_of(given: Any) -> str | UserFunction:
    if callable(given) or names_code(given):
        return UserFunction(given)
    if given not in METHODS:
        raise InputError(f"unknown method {given!r}: use {', '.join(METHODS)} or FILE.py:NAME")
    return str(given)


def respond(
    tree: GameTree, seat: int, model: Doubles, method: str | UserFunction, options: MethodOptions
) -> Response:
    p, depth = options.p, options.depth
    match method:
        case UserFunction():
            policy = method(tree.game, as_policy(tree, 1 - seat, model), p, seat)
            strategy = strategy_of(tree, seat, policy, f"what {method.name} returned")
        case "br":
            strategy = exact.best_response(tree, seat, model)
        case "bne":
            strategy = exact.best_nash_equilibrium(tree, seat, model)
        case "rnr":
            strategy = exact.restricted_nash_response(tree, seat, model, p)
        case "ses":
            strategy = safe_exploitation_search(tree, seat, model, p)
        case "lbr":
            strategy = local_best_response(tree, seat, model, split_ties=options.split_ties)
        case "cdbr" | "cdbr-ne":
            values = _value_function(tree, seat, options)
            strategy = cdbr(tree, seat, model, depth, values, options.iterations)
            if method == "cdbr-ne":
                strategy = cdbr_ne(tree, seat, strategy, p)
        case "cdrnr":
            values = _value_function(tree, seat, options)
            strategy = cdrnr(
                tree, seat, model, depth, p, options.gadget, values, options.iterations
            )
        case "brs":
            pruned = pruned_best_response(tree, seat, model, options.epsilon, options.from_depth)
            return Response(pruned.strategy, pruned.visited)
        case "ismcts-br":
            rng = np.random.default_rng(options.seed)
            strategy = IsmctsBr(tree, seat, model, options.simulations or 10_000, rng).strategy()
        case "abr":
            from agent.lab.search.abr import SIMULATIONS, LearningSearch

            simulations = options.simulations or SIMULATIONS
            learner = LearningSearch(tree, seat, model, options.seed, simulations)
            learner.learn()
            strategy = learner.strategy()
        case _:
            raise ValueError(method)
    return Response(strategy)


def _value_function(tree: GameTree, seat: int, options: MethodOptions) -> LimitValues | None:
    if options.value == "lp":
        return None
    if options.value == "net":
        from agent.lab.continual.network import train

        return train(tree, seat, options.depth, options.seed).values
    if iterations := numbered("cfr", options.value):
        return limited_cfr(iterations)
    raise InputError(f"unknown value function {options.value!r}: use lp, cfr:ITERATIONS or net")
