"""Locks: what some hands must do at a node of the first street."""

from collections.abc import Callable, Mapping

import numpy as np

from agent.spots.lines import follow
from agent.spots.spot import PLAYERS, Spot
from hunl.errors import InputError
from hunl.hands import HAND_COUNT, Floats
from hunl.range_notation import read_range
from hunl.rules import Betting
from hunl.solving.kernels import FREE

_SLACK = 0.0151  # three moves at 0.33 each mean all of a hand


def read_locks(
    spot: Spot, written: Mapping[str, Mapping[str, object]], warn: Callable[[str], None]
) -> dict[str, Floats]:
    """From betting, to move, to a range whose weights are that move's probabilities."""
    locks: dict[Betting, Floats] = {}
    for text, moves in written.items():
        for move, hands in moves.items():
            betting, row = _place(spot, text, move)
            free = np.full((len(spot.menu(betting)), HAND_COUNT), FREE, np.float32)
            shares = locks.setdefault(betting, free)[row]
            weights, overlaps, _ = read_range(hands)
            held = [hand for hand in weights if spot.weights[betting.actor, hand]]
            if (shares[held] != FREE).any():
                raise InputError(f"a hand is locked twice to {move} {_where(spot, betting)}")
            shares[held] = [weights[hand] for hand in held]
            for overlap in overlaps:
                warn(overlap)
            if not held:
                owner = f"range_{PLAYERS[betting.actor]}"
                warn(f"no hand of {owner} is in the lock on {move} {_where(spot, betting)}")
    return {betting.action: _settled(spot, betting, shares) for betting, shares in locks.items()}


def _place(spot: Spot, text: str, move: str) -> tuple[Betting, int]:
    """The node, and the move's place among its moves."""
    before, after = follow(spot, text), follow(spot, f"{text} {move}")
    betting = before[-1].betting
    if betting.street != spot.root.street:
        raise InputError(f"{text[:40]!r} leaves the first street, and locks must stay on it")
    if len(after) != len(before) + 1:
        raise InputError(f"{move[:20]!r} is not one move")
    return betting, [betting.play(each) for each in spot.menu(betting)].index(after[-1].betting)


def _settled(spot: Spot, betting: Betting, shares: Floats) -> Floats:
    """Checked, and with each hand's spare probability left to a free move."""
    pinned = shares != FREE
    totals, whole = (shares * pinned).sum(axis=0), pinned.all(axis=0)
    for hand in np.flatnonzero((totals > 1 + _SLACK) | (whole & (totals < 1 - _SLACK))).tolist():
        raise InputError(
            f"the probabilities of {spot.spellings[betting.actor][hand]} {_where(spot, betting)} "
            f"add up to {totals[hand]:.3g}, not 1"
        )
    shares = np.where(pinned, shares / np.where(whole | (totals > 1), totals, 1), shares)
    shares[0, whole] = FREE
    return shares


def _where(spot: Spot, betting: Betting) -> str:
    so_far = spot.units.notation(betting.street_action)
    return f"after {so_far}" if so_far else "at the start"
