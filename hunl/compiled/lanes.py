"""A vector of 16 float32 lanes for numba kernels.

It is plain LLVM vector IR, which LLVM splits for AVX2 and NEON, so one path serves every CPU.
`load` and `store` see any C-contiguous float32 array as a flat run of vectors, unchecked.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from hunl.hands import Floats

LANES = 16

Lanes = Any  # the type exists only inside kernels

_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


def groups(count: int) -> int:
    """How many vectors hold `count` lanes."""
    return -(-count // LANES)


def zeros(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    raw = np.zeros(size + LANES, np.float32)
    start = -raw.__array_interface__["data"][0] // 4 % LANES
    return raw[start : start + size].reshape(shape)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    memory, index = values
    if isinstance(kinds[0], types.Array):
        if kinds[0].dtype != types.float32 or kinds[0].layout != "C":
            raise TypeError(f"lanes need a C-contiguous float32 array, not {kinds[0]}")
        memory = context.make_array(kinds[0])(context, builder, memory).data
    index = context.cast(builder, index, kinds[1], types.intp)
    return builder.gep(builder.bitcast(memory, _VECTOR.as_pointer()), [index])


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_INDEX, LANES), picks))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _INDEX(0))
    return _shuffle(builder, first, first, [0] * LANES)


@intrinsic
def load(_: Any, memory: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=4)

    return _LANES(memory, index), emit


@intrinsic
def store(_: Any, memory: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _as_vector(context, builder, values[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature.args, values[:2]), align=4)

    return types.void(memory, index, value), emit


@intrinsic
def add_to(_: Any, memory: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature.args, values[:2])
        total = builder.fadd(builder.load(address, align=4), values[2], flags=["contract"])
        builder.store(total, address, align=4)

    return types.void(memory, index, _LANES), emit


@intrinsic
def prefetch(_: Any, memory: Any, index: Any) -> Any:
    """Start fetching a vector from main memory. It may lie past the end of the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        byte = ir.IntType(8).as_pointer()
        address = builder.bitcast(_address(context, builder, signature.args, values), byte)
        kind = ir.FunctionType(ir.VoidType(), [byte, _INDEX, _INDEX, _INDEX])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, _INDEX(0), _INDEX(2), _INDEX(1)])  # read, keep near, data

    return types.void(memory, index), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], signature.args[0])

    return _LANES(value), emit


@intrinsic
def scratch(_: Any, count: Any) -> Any:
    """Room for `count` vectors on the stack, not cleared. Call it outside loops."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size = context.cast(builder, values[0], signature.args[0], types.intp)
        return builder.bitcast(builder.alloca(_VECTOR, size), ir.FloatType().as_pointer())

    return types.CPointer(types.float32)(count), emit


@intrinsic
def transpose(_: Any, source: Any, start: Any, target: Any, to: Any) -> Any:
    """Copy 16 vectors, so that lane j of vector i becomes lane i of vector j."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        first = _address(context, builder, signature.args[:2], values[:2])
        rows = [builder.load(builder.gep(first, [_INDEX(i)]), align=4) for i in range(LANES)]
        # Each round swaps one bit of the row number with the same bit of the lane number.
        for bit in (1, 2, 4, 8):
            low = [LANES + j - bit if j & bit else j for j in range(LANES)]
            high = [LANES + j if j & bit else j + bit for j in range(LANES)]
            for i in (i for i in range(LANES) if not i & bit):
                pair = rows[i], rows[i + bit]
                rows[i] = _shuffle(builder, *pair, low)
                rows[i + bit] = _shuffle(builder, *pair, high)
        first = _address(context, builder, signature.args[2:], values[2:])
        for i, row in enumerate(rows):
            builder.store(row, builder.gep(first, [_INDEX(i)]), align=4)

    return types.void(source, start, target, to), emit


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
        return builder.call(root, values)

    return _LANES(_LANES), emit


@intrinsic
def if_positive(_: Any, test: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        tested, *choices = (_as_vector(context, builder, *pair) for pair in pairs)
        return builder.select(builder.fcmp_ordered(">", tested, _VECTOR(None)), *choices)

    return _LANES(test, then, otherwise), emit


def _binary(instruction: Any) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return instruction(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        return _LANES(left, right), emit

    return apply


maximum = _binary(lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))


def _define(name: str, instruction: str) -> None:
    apply = _binary(lambda builder, x, y: getattr(builder, instruction)(x, y, flags=["contract"]))
    for symbol in (getattr(operator, name), getattr(operator, "i" + name)):
        overload(symbol)(lambda x, y: (lambda x, y: apply(x, y)) if _LANES in (x, y) else None)


_define("add", "fadd")
_define("sub", "fsub")
_define("mul", "fmul")
_define("truediv", "fdiv")
