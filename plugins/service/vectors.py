"""Vectors of 16 floats, one lane for each destination. LLVM lowers them to the processor's registers.

An array of shape (rows, LANES) holds a vector a row. Arithmetic takes a vector and a vector or number.
A comparison gives an integer with one bit a lane.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from framework.kernels import step

LANES = 16
NEVER = 1e30  # The cost of no way at all. Unlike infinity, it can be multiplied by zero.

Vector = Any

_INT = ir.IntType(32)


class _Floats(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        self.vector = ir.VectorType(ir.FloatType() if element.bitwidth == 32 else ir.DoubleType(), LANES)
        super().__init__(f"Floats({element})")


@register_model(_Floats)
class _FloatsModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, floats: _Floats) -> None:
        super().__init__(manager, floats, floats.vector)


_typed: Callable[..., Callable[..., Any]] = intrinsic


def _row(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, row = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    rows = builder.bitcast(data, _Floats(array.dtype).vector.as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], row, types.intp)])


def _operand(context: Any, builder: Any, floats: _Floats, value: Any, kind: Any) -> Any:
    if isinstance(kind, _Floats):
        return value
    number, zeros = context.cast(builder, value, kind, floats.element), ir.Constant(floats.vector, None)
    order = ir.Constant(ir.VectorType(_INT, LANES), None)
    return builder.shuffle_vector(builder.insert_element(zeros, number, _INT(0)), zeros, order)


@_typed
def get(_: Any, array: Any, row: Any) -> Any:
    """`array[row]`, of a C-ordered array."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row(context, builder, signature, values), align=4)

    return _Floats(array.dtype)(array, row), build


@_typed
def put(_: Any, array: Any, row: Any, value: Any) -> Any:
    """`array[row] = value`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _operand(context, builder, _Floats(array.dtype), values[2], value)
        builder.store(vector, _row(context, builder, signature, values), align=4)

    return types.void(array, row, value), build


@_typed
def spread(_: Any, array: Any, number: Any) -> Any:
    """A number in every lane, in the precision of the array."""
    floats = _Floats(array.dtype)
    return floats(array, number), lambda context, builder, _, values: _operand(
        context, builder, floats, values[1], number
    )


def _pairwise(combine: Callable[..., Any], result: Any = None) -> Callable[..., Any]:
    def define(_: Any, floats: Any, other: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return combine(builder, values[0], _operand(context, builder, floats, values[1], other))

        return (result or floats)(floats, other), build

    return _typed(define)


def _bits_below(builder: Any, a: Any, b: Any) -> Any:
    return builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES))


lower = _pairwise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
higher = _pairwise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
under = _pairwise(_bits_below, types.uint16)


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    def result(floats: Any, other: Any) -> Any:
        return floats if isinstance(floats, _Floats) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floats, other = signature.args
        return getattr(builder, instruction)(values[0], _operand(context, builder, floats, values[1], other))

    type_callable(symbol)(lambda _: result)
    lower_builtin(symbol, _Floats, types.Any)(build)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@_typed
def only(_: Any, bits: Any, floats: Any) -> Any:
    """The vector in the lanes whose bit is set, and zero in the rest."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = context.cast(builder, values[0], bits, types.uint16)
        mask = builder.bitcast(mask, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(mask, values[1], ir.Constant(floats.vector, None))

    return floats(bits, floats), build


@_typed
def total(_: Any, floats: Any) -> Any:
    """The sum of the lanes, by halves, so that it is the same on every processor."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, count = values[0], LANES
        while count := count // 2:
            halves = (ir.VectorType(_INT, count)(list(range(at, at + count))) for at in (0, count))
            vector = builder.fadd(*[builder.shuffle_vector(vector, vector, half) for half in halves])
        return context.cast(builder, builder.extract_element(vector, _INT(0)), floats.element, types.float64)

    return types.float64(floats), build


@step
def add_to(array: Any, row: int, value: Vector) -> None:
    put(array, row, get(array, row) + value)


@step
def at(array: Any, place: int) -> Any:
    """`array[place]`, without the test for a negative place that would slow an inner loop."""
    return array[np.uint64(place)]
