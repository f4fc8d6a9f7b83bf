"""The two passes of CFR over one street, a block of hands at a time.

Tables are [block, move, hand], so a block's whole tree is contiguous. Moves are the sequences after
the roots. A player's tables have only its own blocks, and those of several boards may be stacked,
one board's after another's. Ends are [group of ends, hand, lane], in which they are valued.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hunl.compiled.jit import inlined, kernel
from hunl.compiled.lanes import (
    BLOCK,
    LANES,
    Block,
    add_to,
    add_to_blocks,
    copy_to_lanes,
    if_positive,
    load,
    load_block,
    maximum,
    prefetch,
    splat_block,
    store,
)
from hunl.hands import Floats, Ints
from hunl.showdown import Slots, Span, settle

# These keep every hand's strategy defined, and their products clear of denormals.
REACH_FLOOR = 1e-12
WEIGHT_FLOOR = 1e-18

LEARN, FOLLOW, BEST = range(3)
FREE = -1.0

# A turn's 48 rivers do not fit in the caches, so tables are fetched this many moves early.
_AHEAD = 32


class Side(NamedTuple):
    """One player's part of a solve. A strategy is the positive part of a table, normalised."""

    hands: Span  # whole blocks; the passes skip the others
    spans: NDArray[np.uint32]  # [node]: parent, first and past-the-last sequences
    locked: NDArray[np.bool_]  # [node]: its strategy stays as it is
    end_sequences: NDArray[np.uint32]  # [lane]
    fold_payoffs: Floats  # [group, lane]
    regret_weights: Floats  # [sequence]
    regrets: Floats
    average: Floats  # the reach of each sequence, summed over iterations
    # Reach that does not come down the tree; both are empty unless a model takes part.
    inflow: Floats  # [block, node, hand]: joins at a node, and is free from there on
    fixed: Floats  # [group, hand, lane]: joins at the ends
    # Empty unless something is pinned: a move's set probability, or `FREE` where the hand chooses.
    pins: Floats

    @property
    def blocks(self) -> slice:
        return slice(self.hands[0] // BLOCK, self.hands[1] // BLOCK)


class Walk(NamedTuple):
    """What a pass does. Only `LEARN` changes anything; the others read the average strategies."""

    mode: int
    keep_positive: float = 1.0  # of the regrets so far
    keep_negative: float = 1.0
    keep_average: float = 1.0
    averages: bool = True  # whether a pass that learns adds to the average strategy


@kernel
def discounts(iteration: int) -> Walk:
    """Discounted CFR (Brown and Sandholm), forgetting faster than the paper's 1.5, 0, 2.

    Deep stacks make the first iterations' regrets huge, and these shed them sooner. Long
    solves then go over to remembering, which their last digits need.
    """
    grown = iteration**1.2 * max(iteration / 200, 1)
    return Walk(LEARN, grown / (grown + 1.3), 0.7, (iteration / (iteration + 1)) ** 4, True)


@inlined
def _room(size: int) -> Floats:
    """Aligned, not cleared, and on the heap: a thread's stack may be too small for a large tree."""
    raw = np.empty(size + BLOCK, np.float32)
    start = -np.int64(raw.ctypes.data) // 4 % BLOCK
    return raw[start : start + size]


@inlined
def _free_weight(table: Floats, pins: Floats, at: int) -> Block:
    return if_positive(0 - load_block(pins, at), maximum(load_block(table, at), WEIGHT_FLOOR), 0)


@inlined
def _split_within_pins(
    table: Floats, pins: Floats, base: int, first: int, last: int, here: Block, reach: Floats
) -> None:
    """Pinned moves take their shares of `here`, and the free ones divide what is left."""
    left, total = splat_block(1), splat_block(0)
    for s in range(first, last):
        left -= maximum(load_block(pins, base + s), 0)
        total += _free_weight(table, pins, base + s)
    for s in range(first, last):
        chosen = maximum(left, 0) * _free_weight(table, pins, base + s) / total
        store(reach, s, here * (maximum(load_block(pins, base + s), 0) + chosen))


@inlined
def _value_within_pins(
    table: Floats, pins: Floats, base: int, first: int, last: int, best: bool, values: Floats
) -> tuple[Block, Block]:
    """The value of a node, and that of the choice among its free moves."""
    left, highest = splat_block(1), splat_block(-np.inf)
    pinned = mixed = total = splat_block(0)
    for s in range(first, last):
        pin, value = load_block(pins, base + s), load_block(values, s)
        left -= maximum(pin, 0)
        pinned += maximum(pin, 0) * value
        total += _free_weight(table, pins, base + s)
        mixed += _free_weight(table, pins, base + s) * value
        highest = if_positive(0 - pin, maximum(highest, value), highest)
    choice = highest if best else mixed / total
    return pinned + maximum(left, 0) * choice, choice


@kernel
def forward(side: Side, board: int, roots: Floats, walk: Walk, ends: Floats) -> None:
    """Carry a player's reach from `roots` [block, root, hand] to the ends."""
    hands, spans, _, end_sequences, _, _, regrets, average, inflow, fixed, pins = side
    table = regrets if walk.mode == LEARN else average
    blocks, root_count, _ = roots.shape
    moves = table.shape[1]
    sequences = root_count + moves
    reach = _room((sequences + 1) * BLOCK)
    store(reach, sequences, splat_block(0))
    start, stop = hands[0] // BLOCK, hands[1] // BLOCK
    for block in range(start, stop):
        base = (board * (stop - start) + block - start) * moves - root_count
        for root in range(root_count):
            store(reach, root, load_block(roots, block * root_count + root))
        for node in range(len(spans)):
            first, last = spans[node, 1], spans[node, 2]
            here = maximum(load_block(reach, spans[node, 0]), REACH_FLOOR)
            if len(inflow):
                here += load_block(inflow, block * len(spans) + node)
            if len(pins):
                _split_within_pins(table, pins, base, first, last, here, reach)
                continue
            total = splat_block(0)
            for s in range(first, last):
                prefetch(table, base + s + _AHEAD)
                total += maximum(load_block(table, base + s), WEIGHT_FLOOR)
            here /= total
            for s in range(first, last):
                store(reach, s, here * maximum(load_block(table, base + s), WEIGHT_FLOOR))
        if walk.mode == LEARN and walk.averages:
            for s in range(root_count, sequences):
                prefetch(average, base + s + _AHEAD)
                kept = load_block(average, base + s) * walk.keep_average
                store(average, base + s, kept + load_block(reach, s))
        for group in range(len(ends)):
            at = (group * blocks + block) * BLOCK
            copy_to_lanes(reach, end_sequences, group * LANES, ends, at)
            if len(fixed):
                for i in range(at, at + BLOCK):
                    add_to(ends, i, load(fixed, i))


@kernel
def backward(side: Side, board: int, ends: Floats, walk: Walk, weight: float, out: Floats) -> None:
    """Carry a player's values back from the ends.

    Those of its first sequences, times `weight`, are added to `out` [block, sequence, hand].
    """
    hands, spans, locked, end_sequences, _, regret_weights, regrets, average, _, _, pins = side
    table = regrets if walk.mode == LEARN else average
    blocks, moves, sequences = ends.shape[1] // BLOCK, table.shape[1], len(regret_weights)
    values = _room((sequences + 1) * BLOCK)
    start, stop = hands[0] // BLOCK, hands[1] // BLOCK
    for block in range(start, stop):
        base = (board * (stop - start) + block - start + 1) * moves - sequences
        for s in range(sequences + 1):
            store(values, s, splat_block(-0.0))  # as in `clear`
        for group in range(len(ends)):
            at = (group * blocks + block) * BLOCK
            add_to_blocks(values, end_sequences, group * LANES, ends, at)
        for node in range(len(spans) - 1, -1, -1):
            first, last = spans[node, 1], spans[node, 2]
            best = walk.mode == BEST and not locked[node]
            if len(pins):
                whole, value = _value_within_pins(table, pins, base, first, last, best, values)
                add_to(values, spans[node, 0], whole - value)  # regrets are against the choice
            elif best:
                value = load_block(values, first)
                for s in range(first, last):
                    value = maximum(value, load_block(values, s))
            else:
                value = total = splat_block(0)
                for s in range(first, last):
                    prefetch(table, base + s + moves)
                    share = maximum(load_block(table, base + s), WEIGHT_FLOOR)
                    total += share
                    value += share * load_block(values, s)
                value /= total
            add_to(values, spans[node, 0], value)
            if walk.mode == LEARN and not locked[node]:
                for s in range(first, last):
                    regret = load_block(regrets, base + s)
                    kept = regret * if_positive(regret, walk.keep_positive, walk.keep_negative)
                    gained = load_block(values, s) - value
                    store(regrets, base + s, kept + gained * regret_weights[s])
        for s in range(out.shape[1]):
            add_to(out, block * out.shape[1] + s, load_block(values, s) * weight)


@kernel
def river_passes(
    side: Side,
    other: Side,
    stakes: Floats,
    slots: Slots,
    boards: Ints,
    roots: Floats,
    walk: Walk,
    out: Floats,
) -> None:
    """A whole pass for `side` against `other`, whose range is `roots`, with no street to follow.

    `boards` is [board, 2]: its number in the stacked tables and in `slots`, and its weight.
    """
    size = len(stakes) * len(roots) * BLOCK * LANES
    ends = _room(size).reshape(len(stakes), len(roots) * BLOCK, LANES)
    for i in range(len(boards)):
        board = boards[i, 0]
        forward(other, board, roots, walk, ends)
        settle(ends, other.hands, slots, board, stakes, side.fold_payoffs, side.hands, ends)
        backward(side, board, ends, walk, float(boards[i, 1]), out)


@kernel
def river_iterations(
    first: Side, second: Side, stakes: Floats, slots: Slots, roots: Floats, start: int, stop: int
) -> None:
    """Narrow ranges take less time an iteration than a call from Python does."""
    board, unused = np.arange(2).reshape(1, 2), np.empty((0, 0, BLOCK), np.float32)
    for iteration in range(start, stop):
        walk = discounts(iteration)
        river_passes(first, second, stakes, slots, board, roots[1], walk, unused)
        river_passes(second, first, stakes, slots, board, roots[0], walk, unused)
