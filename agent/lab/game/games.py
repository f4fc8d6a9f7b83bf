"""The games by name."""

import contextlib
import os
from collections.abc import Iterator
from functools import cache
from typing import Any

import pyspiel

from agent.lab.game.tree import GameTree, build
from hunl.errors import InputError

_GOOFSPIEL = (
    "goofspiel(imp_info=True,num_cards={},points_order=descending,returns_type=point_difference)"
)
OPENSPIEL = {
    "kuhn": "kuhn_poker",
    "leduc": "leduc_poker",
    "goofspiel4": _GOOFSPIEL.format(4),
    "goofspiel5": _GOOFSPIEL.format(5),
    "goofspiel6": _GOOFSPIEL.format(6),
    "liars-dice": "liars_dice(numdice=1,dice_sides=4)",
}

# The papers' two counterexamples, in Gambit's format.
EXAMPLES = {
    # Seat 1 sees a red or a green coin and lays it heads or tails up. Seat 0 quits or plays blind.
    "coin": """EFG 2 R "coin" { "0" "1" } ""
        c "" 1 "" { "R" 0.5 "G" 0.5 } 0
          p "" 2 1 "red" { "H" "T" } 0
            p "" 1 1 "blind" { "Q" "P" } 0
              t "" 1 "" { 0, 0 }
              t "" 2 "" { -4, 4 }
            p "" 1 1 "blind" { "Q" "P" } 0
              t "" 3 "" { 0, 0 }
              t "" 4 "" { -1, 1 }
          p "" 2 2 "green" { "H" "T" } 0
            p "" 1 1 "blind" { "Q" "P" } 0
              t "" 5 "" { 0, 0 }
              t "" 6 "" { -2, 2 }
            p "" 1 1 "blind" { "Q" "P" } 0
              t "" 7 "" { 0, 0 }
              t "" 8 "" { 1, -1 }
    """,
    # Matching pennies, where after two tails seat 1 may pay 10 (x) instead of 1 (y).
    "pennies": """EFG 2 R "pennies" { "0" "1" } ""
        p "" 1 1 "call" { "H" "T" } 0
          p "" 2 1 "match" { "H" "T" } 0
            t "" 1 "" { 1, -1 }
            t "" 2 "" { 0, 0 }
          p "" 2 1 "match" { "H" "T" } 0
            t "" 3 "" { 0, 0 }
            p "" 2 2 "gift" { "x" "y" } 0
              t "" 4 "" { 10, -10 }
              t "" 5 "" { 1, -1 }
    """,
}


# By the id of an OpenSpiel game, which cannot be hashed. The game is kept so that its id lasts.
_known: dict[int, tuple[Any, GameTree]] = {}


def load(game: Any) -> GameTree:
    """One of our names, or any small two-player zero-sum OpenSpiel game, or its string."""
    if isinstance(game, str):
        tree = _named(game)
        return _known.setdefault(id(tree.game), (tree.game, tree))[1]
    if not isinstance(game, pyspiel.Game):
        raise InputError(f"a game is a name or a pyspiel.Game, not a {type(game).__name__}")
    if id(game) not in _known:
        in_turns = game.get_type().dynamics == pyspiel.GameType.Dynamics.SEQUENTIAL
        _check(str(game), game)
        _known[id(game)] = game, build(game) if in_turns else load(str(game))
    return _known[id(game)][1]


@cache
def _named(name: str) -> GameTree:
    if name in EXAMPLES:
        return build(pyspiel.load_efg_game(EXAMPLES[name]))
    spec = OPENSPIEL.get(name, name)
    if spec.partition("(")[0] not in pyspiel.registered_names():
        known = ", ".join([*OPENSPIEL, *EXAMPLES])
        raise InputError(f"unknown game {name!r}: use {known} or an OpenSpiel game string")
    try:
        with _silenced():
            game = pyspiel.load_game_as_turn_based(spec)
            _check(name, game)
            return build(game)
    except (pyspiel.SpielError, IndexError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"OpenSpiel cannot load {name!r}: {reason}") from None


def is_symmetric(tree: GameTree) -> bool:
    """Whether the rules are known to favour neither seat."""
    inner = tree.game.get_parameters().get("game", {})
    return inner.get("name") == "goofspiel" and tree.game.utility_sum() == 0


def _check(name: str, game: Any) -> None:
    kind = game.get_type()
    if game.num_players() != 2 or kind.utility != pyspiel.GameType.Utility.ZERO_SUM:
        raise InputError(f"{name} is not a two-player zero-sum game")
    if kind.chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC:
        raise InputError(f"{name} does not list its chance outcomes")
    if not kind.provides_information_state_string:
        raise InputError(f"{name} does not name its information states")


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """OpenSpiel prints an error from C++ before it raises it."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
