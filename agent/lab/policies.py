"""Strategies from names, functions and OpenSpiel's policies, and back into OpenSpiel's form."""

import copy
import json
import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel
import webencodings
from open_spiel.python.policy import TabularPolicy

from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.solvers import solve_cfr, whole_game
from hunl.errors import InputError, printable
from plumbing.user_code import UserFunction, names_code

_ROUNDING = 2e-3  # by which probabilities may miss a sum of 1, as three thirds of 0.333 do
_HISTORIES_ASKED = 8  # of each information set, to see that a function does not peek


def fixed_strategy(tree: GameTree, seat: int, given: Any) -> Doubles:
    """`uniform`, `cfr:ITERATIONS` (plain CFR's average), `random:SEED` (flat Dirichlet draws),
    `FILE.py:NAME`, the file of a policy, or anything that `strategy_of` takes."""
    if not isinstance(given, str | Path):
        return strategy_of(tree, seat, given, "the policy")
    treeplex, name = tree.treeplexes[seat], str(given)
    if name == "uniform":
        return treeplex.uniform()
    if (iterations := numbered("cfr", name)) is not None:
        return solve_cfr(whole_game(tree, 0), iterations, plus=False)[seat]
    if (seed := numbered("random", name)) is not None:
        return treeplex.normalised(np.random.default_rng(seed).exponential(size=treeplex.sequences))
    if names_code(name):
        return strategy_of(tree, seat, UserFunction(name), name)
    if Path(name).expanduser().is_file():
        return strategy_of(tree, seat, _saved(Path(name).expanduser()), name)
    raise InputError(
        f"unknown opponent {name!r}: use uniform, cfr:ITERATIONS, random:SEED, FILE.py:NAME "
        "or the file of a policy"
    )


def numbered(kind: str, name: str) -> int | None:
    """The N of a name `kind:N`."""
    found = re.fullmatch(rf"{kind}:([0-9]{{1,18}})", name)
    return int(found[1]) if found else None


def strategy_of(tree: GameTree, seat: int, policy: Any, whose: str) -> Doubles:
    """Of an OpenSpiel policy, a table by information state, or a function of a state. Checked."""
    strategy = [1.0]
    rows = zip(tree.examples(seat), _answers(tree, seat, policy, whose), strict=True)
    for name, (node, answers) in zip(tree.names[seat], rows, strict=True):
        legal = tree.action[slice(*tree.children[node : node + 2])].tolist()
        try:
            first, *others = (_probabilities(answer, legal) for answer in answers)
            if not all(np.allclose(first, other) for other in others):
                raise InputError(f"plays differently in states that seat {seat} cannot tell apart")
        except InputError as fault:
            raise InputError(printable(f"{whose} {fault}, at {name!r}", 600)) from None
        strategy += first
    return tree.treeplexes[seat].normalised(np.array(strategy))


def _answers(tree: GameTree, seat: int, policy: Any, whose: str) -> Iterator[list[Any]]:
    """For each information set, what the policy says in some of its histories."""
    if isinstance(policy, TabularPolicy | pyspiel.TabularPolicy):
        policy = policy.to_dict() if isinstance(policy, TabularPolicy) else policy.policy_table()
    if isinstance(policy, Mapping):
        if missing := [name for name in tree.names[seat] if name not in policy]:
            if len(missing) == len(tree.names[seat]) and policy.keys() & tree.names[1 - seat]:
                raise InputError(f"{whose} is for seat {1 - seat}, but must play seat {seat}")
            raise InputError(f"{whose} lacks {missing[0]!r}: is it a policy of {tree.game}?")
        return ([policy[name]] for name in tree.names[seat])
    ask = getattr(policy, "action_probabilities", policy)
    if not callable(ask):
        raise InputError(f"{whose} is a {type(policy).__name__}, not a policy, table or function")
    ask = ask if isinstance(ask, UserFunction) else UserFunction(ask)
    nodes, edges = tree.members(seat)
    sets = np.split(nodes, edges[1:-1]) if len(nodes) else []
    return (
        [ask(tree.state(n)) for n in each[:: -(-len(each) // _HISTORIES_ASKED)]] for each in sets
    )


def _probabilities(answer: Any, legal: list[int]) -> list[float]:
    try:
        odds = {int(action): float(share) for action, share in dict(answer).items()}
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"gives {answer!r:.60}, not a dict of action to probability") from None
    for action, share in odds.items():
        if not share >= -1e-9 or (share > 1e-9 and action not in legal):
            raise InputError(
                f"gives action {action} a probability of {share:g} ({legal} are legal)"
            )
    if abs(sum(odds.values()) - 1) > _ROUNDING:
        raise InputError(f"gives probabilities that add up to {sum(odds.values()):g}")
    return [odds.get(action, 0.0) for action in legal]


def _saved(path: Path) -> Any:
    """JSON by information state, or the text of `pyspiel.TabularPolicy.serialize`."""
    text = webencodings.decode(path.read_bytes(), "utf-8")[0]
    try:
        if not text.startswith("TabularPolicy:"):
            return json.loads(text)
        parts = text.removeprefix("TabularPolicy:").rstrip().split("<~>")
        return {
            state: [
                (action, float.fromhex(share) if "x" in share else share)
                for action, share in (pair.split("=") for pair in row.split(","))
            ]
            for state, row in zip(parts[::2], parts[1::2], strict=True)
        }
    except (ValueError, RecursionError):
        raise InputError(
            f"{path} is not a saved policy: write it with json.dump(policy.to_dict(), file), or "
            "policy.serialize(). A pickle is never opened, since it can run code"
        ) from None


def as_policy(tree: GameTree, seat: int, strategy: Doubles) -> TabularPolicy:
    """It knows that seat's information states alone."""
    policy = copy.copy(_blank_policy(tree, seat))
    policy.action_probability_array[policy.legal_actions_mask > 0] = strategy[1:]
    return policy


@cache
def _blank_policy(tree: GameTree, seat: int) -> TabularPolicy:
    states = dict(enumerate(map(tree.state, tree.examples(seat))))
    return TabularPolicy(tree.game, [seat], states=states)


def policy_table(
    tree: GameTree, seat: int, strategy: Doubles
) -> dict[str, list[tuple[int, float]]]:
    """The strategy as the table of a `pyspiel.TabularPolicy`."""
    table = {}
    for name, node in zip(tree.names[seat], tree.examples(seat), strict=True):
        children = slice(*tree.children[node : node + 2])
        probabilities = strategy[tree.sequence[seat, children]]
        table[name] = list(zip(tree.action[children].tolist(), probabilities.tolist(), strict=True))
    return table


def refereed_value(tree: GameTree, seat: int, opponent: Doubles) -> float:
    """The most that the seat can win, by OpenSpiel's best response: a check from outside."""
    response = pyspiel.TabularBestResponse(tree.game, seat, policy_table(tree, 1 - seat, opponent))
    return float(response.value_from_state(tree.game.new_initial_state()))
