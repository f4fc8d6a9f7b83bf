"""The two passes of CFR over one street, 16 hands at a time.

Tables over sequences are [block of hands, sequence, lane], so a block's whole tree is contiguous.
Ends are [group of ends, hand, lane], the layout in which they are valued.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import (
    LANES,
    Lanes,
    add_to,
    if_positive,
    load,
    maximum,
    prefetch,
    scratch,
    splat,
    store,
    transpose,
)
from hunl.hands import Floats
from hunl.showdown import Rankings, settle

# These keep every hand's strategy defined, and their products clear of denormals.
REACH_FLOOR = 1e-12
WEIGHT_FLOOR = 1e-18

LEARN, FOLLOW, BEST = range(3)
FREE = -1.0

# A turn's 48 rivers do not fit in the caches, so tables are fetched this many blocks early.
_AHEAD = 2


class Side(NamedTuple):
    """One player's part of a solve. A strategy is the positive part of a table, normalised."""

    spans: NDArray[np.uint32]  # [node]: parent, first and past-the-last sequences
    locked: NDArray[np.bool_]  # [node]: its strategy stays as it is
    end_sequences: NDArray[np.uint32]  # [lane]
    gifts: Floats  # [group, lane]
    paces: Floats  # [sequence]: the weight of its regrets
    regrets: Floats
    average: Floats  # the reach of each sequence, summed over iterations
    # Reach that does not come down the tree; both are empty unless a model takes part.
    inflow: Floats  # [block, node, lane]: joins at a node, and is free from there on
    fixed: Floats  # [group, hand, lane]: joins at the ends
    # Empty unless something is pinned: a move's set probability, or `FREE` where the hand chooses.
    pins: Floats


class Walk(NamedTuple):
    """What a pass does. Only `LEARN` changes anything; the others read the average strategies."""

    mode: int
    keep_positive: float = 1.0  # of the regrets so far
    keep_negative: float = 1.0
    keep_average: float = 1.0


@kernel
def discounts(iteration: int) -> Walk:
    """Discounted CFR (Brown and Sandholm), forgetting faster than the paper's 1.5, 0, 2.

    Deep stacks make the first iterations' regrets huge, and these shed them sooner. Long
    solves then go over to remembering, which their last digits need.
    """
    grown = iteration**1.2 * max(iteration / 200, 1)
    return Walk(LEARN, grown / (grown + 1.3), 0.7, (iteration / (iteration + 1)) ** 4)


@inlined
def _free_weight(table: Floats, pins: Floats, at: int) -> Lanes:
    return if_positive(0 - load(pins, at), maximum(load(table, at), WEIGHT_FLOOR), 0)


@inlined
def _split_within_pins(
    table: Floats, pins: Floats, base: int, first: int, last: int, here: Lanes, reach: Any
) -> None:
    """Pinned moves take their shares of `here`, and the free ones divide what is left."""
    left, total = splat(1), splat(0)
    for s in range(first, last):
        left -= maximum(load(pins, base + s), 0)
        total += _free_weight(table, pins, base + s)
    for s in range(first, last):
        chosen = maximum(left, 0) * _free_weight(table, pins, base + s) / total
        store(reach, s, here * (maximum(load(pins, base + s), 0) + chosen))


@inlined
def _value_within_pins(
    table: Floats, pins: Floats, base: int, first: int, last: int, best: bool, values: Any
) -> tuple[Lanes, Lanes]:
    """The value of a node, and that of the choice among its free moves."""
    left, highest = splat(1), splat(-np.inf)
    pinned = mixed = total = splat(0)
    for s in range(first, last):
        pin, value = load(pins, base + s), load(values, s)
        left -= maximum(pin, 0)
        pinned += maximum(pin, 0) * value
        total += _free_weight(table, pins, base + s)
        mixed += _free_weight(table, pins, base + s) * value
        highest = if_positive(0 - pin, maximum(highest, value), highest)
    choice = highest if best else mixed / total
    return pinned + maximum(left, 0) * choice, choice


@kernel
def forward(side: Side, roots: Floats, walk: Walk, ends: Floats) -> None:
    """Carry a player's reach from `roots` [block, root, lane] to the ends."""
    spans, _, end_sequences, _, _, regrets, average, inflow, fixed, pins = side
    table = regrets if walk.mode == LEARN else average
    blocks, sequences, _ = table.shape
    reach, batch = scratch(sequences + 1), scratch(LANES)
    store(reach, sequences, 0.0)
    for block in range(blocks):
        base = block * sequences
        for root in range(roots.shape[1]):
            store(reach, root, load(roots, block * roots.shape[1] + root))
        for node in range(len(spans)):
            here = maximum(load(reach, spans[node, 0]), REACH_FLOOR)
            if len(inflow):
                here += load(inflow, block * len(spans) + node)
            if len(pins):
                _split_within_pins(table, pins, base, spans[node, 1], spans[node, 2], here, reach)
                continue
            total = splat(0)
            for s in range(spans[node, 1], spans[node, 2]):
                prefetch(table, base + s + _AHEAD * sequences)
                prefetch(average, base + s + _AHEAD * sequences)
                total += maximum(load(table, base + s), WEIGHT_FLOOR)
            here /= total
            for s in range(spans[node, 1], spans[node, 2]):
                store(reach, s, here * maximum(load(table, base + s), WEIGHT_FLOOR))
        if walk.mode == LEARN:
            for s in range(roots.shape[1], sequences):
                store(
                    average, base + s, load(average, base + s) * walk.keep_average + load(reach, s)
                )
        for group in range(len(ends)):
            for lane in range(LANES):
                store(batch, lane, load(reach, end_sequences[group * LANES + lane]))
            at = (group * blocks + block) * LANES
            transpose(batch, 0, ends, at)
            if len(fixed):
                for i in range(at, at + LANES):
                    add_to(ends, i, load(fixed, i))


@kernel
def backward(side: Side, ends: Floats, walk: Walk, out: Floats) -> None:
    """Carry a player's values back from the ends, and add those of its first sequences to `out`."""
    spans, locked, end_sequences, _, paces, regrets, average, _, _, pins = side
    table = regrets if walk.mode == LEARN else average
    blocks, sequences, _ = table.shape
    values, batch = scratch(sequences + 1), scratch(LANES)
    for block in range(blocks):
        base = block * sequences
        for s in range(sequences + 1):
            prefetch(table, base + s + _AHEAD * sequences)
            store(values, s, 0.0)
        for group in range(len(ends)):
            transpose(ends, (group * blocks + block) * LANES, batch, 0)
            for lane in range(LANES):
                add_to(values, end_sequences[group * LANES + lane], load(batch, lane))
        for node in range(len(spans) - 1, -1, -1):
            first, last = spans[node, 1], spans[node, 2]
            best = walk.mode == BEST and not locked[node]
            if len(pins):
                whole, value = _value_within_pins(table, pins, base, first, last, best, values)
                add_to(values, spans[node, 0], whole - value)  # regrets are against the choice
            elif best:
                value = load(values, first)
                for s in range(first, last):
                    value = maximum(value, load(values, s))
            else:
                value = total = splat(0)
                for s in range(first, last):
                    weight = maximum(load(table, base + s), WEIGHT_FLOOR)
                    total += weight
                    value += weight * load(values, s)
                value /= total
            add_to(values, spans[node, 0], value)
            if walk.mode == LEARN and not locked[node]:
                for s in range(first, last):
                    regret = load(regrets, base + s)
                    keep = if_positive(regret, walk.keep_positive, walk.keep_negative)
                    store(regrets, base + s, regret * keep + (load(values, s) - value) * paces[s])
        for s in range(out.shape[1]):
            add_to(out, block * out.shape[1] + s, load(values, s))


@kernel
def river_pass(
    side: Side,
    other: Side,
    stakes: Floats,
    rankings: Rankings,
    roots: Floats,
    walk: Walk,
    out: Floats,
) -> None:
    """A whole pass for `side` against `other`, whose range is `roots`, with no street to follow."""
    size = len(stakes) * len(roots) * LANES * LANES
    raw = np.empty(size + LANES, np.float32)
    start = -np.int64(raw.ctypes.data) // 4 % LANES
    ends = raw[start : start + size].reshape(len(stakes), len(roots) * LANES, LANES)
    forward(other, roots, walk, ends)
    settle(ends, rankings, 0, stakes, side.gifts, ends)
    ends[:, rankings.hands.shape[1] :] = 0
    backward(side, ends, walk, out)


@kernel
def river_iterations(
    first: Side,
    second: Side,
    stakes: Floats,
    rankings: Rankings,
    roots: Floats,
    start: int,
    stop: int,
) -> None:
    """Narrow ranges take less time an iteration than a call from Python does."""
    unused = np.empty((0, 0, LANES), np.float32)
    for iteration in range(start, stop):
        walk = discounts(iteration)
        river_pass(first, second, stakes, rankings, roots[1], walk, unused)
        river_pass(second, first, stakes, rankings, roots[0], walk, unused)
