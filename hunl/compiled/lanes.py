"""Vectors of float32 for numba kernels, in plain LLVM IR, so that one path serves every CPU.

There are two widths. `Lanes` fills one register, and holds one hand at several ends of a tree. A
`Block` fills a few, and holds many hands at one place in the tree. Loads and stores see any
C-contiguous array of float32, or of small whole numbers, as a flat run of vectors, unchecked.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from hunl.hands import Floats

# numba's cache is keyed by these same features, so a kernel never meets arrays of another width.
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
LANES = 16 if "+avx512f" in _FEATURES else 8
BLOCK = 32
SIGN_RUN = 12  # rows that `sum_of_signs` takes at once
_CACHE_LINE = 16  # floats

# These types exist only inside kernels.
Lanes = Any
Block = Any

_INDEX = ir.IntType(32)
_ELEMENTS = types.float32, types.int16, types.int8


def groups(count: int) -> int:
    """How many vectors hold `count` lanes."""
    return -(-count // LANES)


def padded(count: int) -> int:
    """The width of whole blocks that hold `count` hands."""
    return -(-count // BLOCK) * BLOCK


def zeros(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no register straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + _CACHE_LINE, np.float32)
    start = -raw.__array_interface__["data"][0] // 4 % _CACHE_LINE
    return raw[start : start + size].reshape(shape)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Vector{width}")


_LANES, _BLOCK = _Vector(LANES), _Vector(BLOCK)


def _floats(width: int) -> Any:
    return ir.VectorType(ir.FloatType(), width)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _floats(kind.width))


def _vector_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _Vector)), None)


def _address(context: Any, builder: Any, kinds: Any, values: Any, width: int) -> Any:
    memory, index = values[:2]
    if isinstance(kinds[0], types.Array):
        if kinds[0].dtype not in _ELEMENTS or kinds[0].layout != "C":
            raise TypeError(f"vectors need a C-contiguous float32 array, not {kinds[0]}")
        memory = context.make_array(kinds[0])(context, builder, memory).data
    vector = ir.VectorType(context.get_value_type(kinds[0].dtype), width)
    index = context.cast(builder, index, kinds[1], types.intp)
    return builder.gep(builder.bitcast(memory, vector.as_pointer()), [index])


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(picks)), picks)
    return builder.shuffle_vector(left, right, mask)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, width: int) -> Any:
    if isinstance(kind, _Vector):
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_floats(width)(None), scalar, _INDEX(0))
    return _shuffle(builder, first, first, [0] * width)


def _add_at(builder: Any, address: Any, vector: Any) -> None:
    total = builder.fadd(builder.load(address, align=4), vector, flags=["contract"])
    builder.store(total, address, align=4)


def _loader(vector: _Vector) -> Any:
    @intrinsic
    def apply(_: Any, memory: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            address = _address(context, builder, signature.args, values, vector.width)
            loaded = builder.load(address, align=1)
            whole = isinstance(memory.dtype, types.Integer)
            return builder.sitofp(loaded, _floats(vector.width)) if whole else loaded

        return vector(memory, index), emit

    return apply


load, load_block = _loader(_LANES), _loader(_BLOCK)


@intrinsic
def store(_: Any, memory: Any, index: Any, value: Any) -> Any:
    """A plain number is stored as `Lanes`."""
    width = _vector_among(value, _LANES).width

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], value, width)
        address = _address(context, builder, signature.args, values, width)
        if isinstance(memory.dtype, types.Integer):
            vector = builder.fptosi(vector, address.type.pointee)
        builder.store(vector, address, align=1)

    return types.void(memory, index, value), emit


@intrinsic
def add_to(_: Any, memory: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        _add_at(builder, _address(context, builder, signature.args, values, value.width), values[2])

    return types.void(memory, index, value), emit


@intrinsic
def prefetch(_: Any, memory: Any, index: Any) -> Any:
    """Start fetching a block from main memory. It may lie past the end of the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        byte = ir.IntType(8).as_pointer()
        block = builder.bitcast(_address(context, builder, signature.args, values, BLOCK), byte)
        kind = ir.FunctionType(ir.VoidType(), [byte, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, BLOCK * memory.dtype.bitwidth // 8, 4 * _CACHE_LINE):
            address = builder.gep(block, [_INDEX(line)])
            builder.call(hint, [address, _INDEX(0), _INDEX(2), _INDEX(1)])  # read, keep near, data

    return types.void(memory, index), emit


def _splatter(vector: _Vector) -> Any:
    @intrinsic
    def apply(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _as_vector(context, builder, values[0], value, vector.width)

        return vector(value), emit

    return apply


splat, splat_block = _splatter(_LANES), _splatter(_BLOCK)


def _allocator(vector: _Vector) -> Any:
    @intrinsic
    def apply(_: Any, count: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            size = context.cast(builder, values[0], count, types.intp)
            room = builder.alloca(_floats(vector.width), size)
            return builder.bitcast(room, ir.FloatType().as_pointer())

        return types.CPointer(types.float32)(count), emit

    return apply


# Room for so many vectors on the stack, not cleared. Call them outside loops.
scratch, scratch_blocks = _allocator(_LANES), _allocator(_BLOCK)


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """The columns of the square whose rows are at these addresses.

    Shuffles across a register's 128-bit parts are slow, so loads of four floats do that work.
    """
    quads = [builder.bitcast(row, _floats(4).as_pointer()) for row in rows]

    def joined(parts: list[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        left, right = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
        return _shuffle(builder, left, right, list(range(4 * len(parts))))

    def mixed(left: Any, right: Any, pattern: tuple[int, ...]) -> Any:
        picks = [at + i % 4 + i // 4 * LANES for at in range(0, LANES, 4) for i in pattern]
        return _shuffle(builder, left, right, picks)

    columns = []
    for quad in range(LANES // 4):
        loaded = [builder.load(builder.gep(row, [_INDEX(quad)]), align=4) for row in quads]
        a, b, c, d = (joined(loaded[i::4]) for i in range(4))
        for half in ((0, 4, 1, 5), (2, 6, 3, 7)):
            pair = mixed(a, b, half), mixed(c, d, half)
            columns += [mixed(*pair, (0, 1, 4, 5)), mixed(*pair, (2, 3, 6, 7))]
    return columns


def _transposer(into_lanes: bool) -> Any:
    @intrinsic
    def apply(_: Any, blocks: Any, rows: Any, first: Any, lanes: Any, start: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            numbers = context.make_array(rows)(context, builder, values[1]).data
            numbers = builder.gep(numbers, [context.cast(builder, values[2], first, types.intp)])
            chosen = []
            for lane in range(LANES):
                at = values[0], builder.load(builder.gep(numbers, [_INDEX(lane)]))
                block = _address(context, builder, (blocks, rows.dtype), at, BLOCK)
                chosen.append(builder.bitcast(block, _floats(LANES).as_pointer()))
            hands = _address(context, builder, (lanes, start), values[3:], LANES)
            for part in range(BLOCK // LANES):
                by_end = [builder.gep(block, [_INDEX(part)]) for block in chosen]
                by_hand = [builder.gep(hands, [_INDEX(part * LANES + i)]) for i in range(LANES)]
                if into_lanes:
                    for address, vector in zip(by_hand, _transposed(builder, by_end), strict=True):
                        builder.store(vector, address, align=4)
                else:
                    for address, vector in zip(by_end, _transposed(builder, by_hand), strict=True):
                        _add_at(builder, address, vector)

        return types.void(blocks, rows, first, lanes, start), emit

    return apply


# Both take (blocks, rows, first, lanes, start), and pair hand h of blocks[rows[first + i]] with
# lane i of lanes[start + h]. The first copies blocks to lanes; the second adds lanes to blocks.
copy_to_lanes, add_to_blocks = _transposer(True), _transposer(False)


@intrinsic
def sum_of_signs(_: Any, rows: Any, row: Any, rivals: Any) -> Any:
    """For each hand of a block, the sum of sign(its byte - the rival's) over a run of rows.

    A row is a block of hands with four int8 each, so that a rival's four load into every lane with
    no shuffle. The hands' run starts at `row`. The rival's starts at the word numbered `rivals`.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, words = ir.VectorType(ir.IntType(8), 4 * BLOCK), ir.VectorType(_INDEX, BLOCK)
        table = context.make_array(rows)(context, builder, values[0]).data
        first_row = builder.gep(builder.bitcast(table, kind.as_pointer()), [values[1]])
        first_rival = builder.gep(builder.bitcast(table, _INDEX.as_pointer()), [values[2]])
        wins = losses = kind(None)
        for i in range(SIGN_RUN):
            ours = builder.load(builder.gep(first_row, [_INDEX(i)]), align=1)
            word = builder.load(builder.gep(first_rival, [_INDEX(i * BLOCK)]), align=1)
            word = builder.insert_element(words(None), word, _INDEX(0))
            theirs = builder.bitcast(_shuffle(builder, word, word, [0] * BLOCK), kind)
            wins = builder.sub(wins, builder.sext(builder.icmp_signed(">", ours, theirs), kind))
            losses = builder.sub(losses, builder.sext(builder.icmp_signed("<", ours, theirs), kind))

        def sum_of_four(counts: Any) -> Any:
            product = builder.mul(builder.bitcast(counts, words), words([0x01010101] * BLOCK))
            return builder.lshr(product, words([24] * BLOCK))

        return builder.sitofp(builder.sub(sum_of_four(wins), sum_of_four(losses)), _floats(BLOCK))

    return _BLOCK(rows, types.intp, types.intp), emit


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_floats(LANES), [_floats(LANES)])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
        return builder.call(root, values)

    return _LANES(_LANES), emit


@intrinsic
def if_positive(_: Any, test: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        tested, *choices = (_as_vector(context, builder, *pair, test.width) for pair in pairs)
        return builder.select(builder.fcmp_ordered(">", tested, tested.type(None)), *choices)

    return test(test, then, otherwise), emit


def _binary(instruction: Any) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        vector = _vector_among(left, right)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            operands = (_as_vector(context, builder, *pair, vector.width) for pair in pairs)
            return instruction(builder, *operands)

        return vector(left, right), emit

    return apply


maximum = _binary(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))


def _define(name: str, instruction: str) -> None:
    apply = _binary(lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"]))
    for symbol in (getattr(operator, name), getattr(operator, "i" + name)):
        overload(symbol)(lambda x, y: (lambda x, y: apply(x, y)) if _vector_among(x, y) else None)


_define("add", "fadd")
_define("sub", "fsub")
_define("mul", "fmul")
_define("truediv", "fdiv")
