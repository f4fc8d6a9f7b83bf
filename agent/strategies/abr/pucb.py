"""The two steps of a simulation, which hold'em shares with the lab's small games."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hunl.compiled.jit import inlined


@inlined
def pucb(mean: float, prior: float, visits: float, total: float, exploration: float) -> float:
    """The score of a move with `visits` of its node's `total`. The searcher takes the highest."""
    return mean + exploration * prior * np.sqrt(total + 1) / (1 + visits)


@inlined
def draw(odds: NDArray[np.floating[Any]], first: int, end: int, fraction: float) -> int:
    """The opponent's or chance's child, of `first` up to `end`, on which `fraction` falls."""
    drawn = first
    for child in range(first, end):
        if odds[child] > 0:
            drawn = child
            fraction -= odds[child]
            if fraction < 0:
                break
    return drawn
