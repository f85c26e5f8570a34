"""Vectors of up to 64 numbers, for kernels. LLVM lowers them to whatever registers the processor has.

Numba widens small integers and keeps loop-carried arrays in memory; these values do neither.
`+`, `-` and `*` wrap like the element type, and `/` is for floats. A comparison gives an integer with one bit
a lane.

`load` takes `lane_count` numbers from anywhere in a row. `load_row` takes a whole row, of an array whose rows
hold `ROW_LANES` numbers whatever their type. All other operations serve both.

This file has no fallback, so it keeps to `numba.extending` and imports nothing from `numba.core`.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from framework.compiling.fallback import COMPILING
from framework.errors import FrameworkError

ROW_LANES = 16

Vector = Any

_INT = ir.IntType(32)


def lane_count(dtype: DTypeLike) -> int:
    return min(128 // np.dtype(dtype).itemsize, 64)


def aligned(shape: tuple[int, ...], fill: float, dtype: DTypeLike) -> NDArray[Any]:
    """A filled array that starts on a cache line, so that no vector straddles two needlessly."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    array = memory[start : start + size].view(dtype).reshape(shape)
    array[...] = fill
    return array


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, count: int | None = None) -> None:
        self.element, self.count = element, count or lane_count(str(element))
        self.real = isinstance(element, types.Float)
        reals = {32: ir.FloatType(), 64: ir.DoubleType()}
        item = reals[element.bitwidth] if self.real else ir.IntType(element.bitwidth)
        self.vector = ir.VectorType(item, self.count)
        super().__init__(f"Lanes({self.count} x {element})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _primitive(define: Callable[..., Any]) -> Callable[..., Any]:
    primitive: Callable[..., Any] = intrinsic(define) if COMPILING else _refuse
    return primitive


def _refuse(*_: Any) -> None:
    raise FrameworkError(
        "NUMBA_DISABLE_JIT is set, but vector kernels must be compiled. Unset it, or use evaluator=reference."
    )


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    row, column = (context.cast(builder, values[i], signature.args[i], types.intp) for i in (1, 2))
    if kind.layout == "C" and kind.ndim == 2:
        data = array.data
        offset = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
    else:
        down, across = (builder.extract_value(array.strides, axis) for axis in range(2))
        data = builder.bitcast(array.data, ir.IntType(8).as_pointer())
        offset = builder.add(builder.mul(row, down), builder.mul(column, across))
    return builder.bitcast(builder.gep(data, [offset]), _Lanes(kind.dtype).vector.as_pointer())


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The rows' length is a constant, which spares the inner loops a multiplication."""
    array, row = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    rows = builder.bitcast(data, _Lanes(array.dtype, ROW_LANES).vector.as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], row, types.intp)])


def _call_llvm(builder: Any, name: str, result: Any, values: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, values, **options)


def _spread(context: Any, builder: Any, lanes: _Lanes, value: Any, kind: Any) -> Any:
    """A vector as it is; a number in every lane."""
    if isinstance(kind, _Lanes):
        return value
    empty = ir.Constant(lanes.vector, None)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.element), _INT(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT, lanes.count), None))


@_primitive
def width(_: Any, array: Any) -> Any:
    """The number of lanes for this array's elements, as a constant."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, _Lanes(array.dtype).count)


@_primitive
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """`array[row, column:column + width]`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, values), align=1)

    return _Lanes(array.dtype)(array, row, column), build


@_primitive
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """`array[row, column:column + width] = value`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _spread(context, builder, _Lanes(array.dtype), values[3], value)
        builder.store(vector, _pointer(context, builder, signature, values), align=1)

    return types.void(array, row, column, value), build


@_primitive
def load_row(_: Any, array: Any, row: Any) -> Any:
    """`array[row]`, of a C-ordered array of shape (rows, ROW_LANES)."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=1)

    return _Lanes(array.dtype, ROW_LANES)(array, row), build


@_primitive
def store_row(_: Any, array: Any, row: Any, value: Any) -> Any:
    """`array[row] = value`, for such an array."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _spread(context, builder, _Lanes(array.dtype, ROW_LANES), values[2], value)
        builder.store(vector, _row_pointer(context, builder, signature, values), align=1)

    return types.void(array, row, value), build


@_primitive
def full_row(_: Any, array: Any, number: Any) -> Any:
    """A vector like a row of such an array, with the number in every lane."""
    lanes = _Lanes(array.dtype, ROW_LANES)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(context, builder, lanes, values[1], number)

    return lanes(array, number), build


def _binary(combine: Callable[..., Any], bits: bool = False) -> Callable[..., Any]:
    """An operation on a vector and a vector or number."""

    def define(_: Any, lanes: Any, other: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if lanes.real:
                compare = builder.fcmp_ordered
            else:
                compare = builder.icmp_signed if lanes.element.signed else builder.icmp_unsigned
            result = combine(builder, compare, values[0], _spread(context, builder, lanes, values[1], other))
            if bits:
                result = builder.bitcast(result, ir.IntType(lanes.count))
                return builder.zext(result, ir.IntType(64)) if lanes.count < 64 else result
            return result

        return (types.int64 if bits else lanes)(lanes, other), build

    return _primitive(define)


def _extreme(symbol: str, name: str) -> Callable[..., Any]:
    """Floats must not be NaN. Their `select` and a store would become a masked store, which is slow."""

    def combine(builder: Any, compare: Any, a: Any, b: Any) -> Any:
        if isinstance(a.type.element, ir.IntType):
            return builder.select(compare(symbol, a, b), a, b)
        intrinsic_name = f"llvm.{name}.v{a.type.count}{a.type.element.intrinsic_name}"
        return _call_llvm(builder, intrinsic_name, a.type, (a, b), fastmath=("nnan", "nsz"))

    return _binary(combine)


minimum, maximum = _extreme("<", "minnum"), _extreme(">", "maxnum")
less = _binary(lambda builder, compare, a, b: compare("<", a, b), bits=True)
equal = _binary(lambda builder, compare, a, b: compare("==", a, b), bits=True)


def _operator(symbol: Callable[..., Any], instruction: str) -> None:
    """Arithmetic, of a vector and a vector or number. Unlike an `overload`, it needs no compiling itself."""

    def result(lanes: Any, other: Any) -> Any:
        return lanes if isinstance(lanes, _Lanes) and isinstance(other, _OPERANDS) else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes, other = signature.args
        apply = getattr(builder, f"f{instruction}" if lanes.real else instruction)
        return apply(values[0], _spread(context, builder, lanes, values[1], other))

    type_callable(symbol)(lambda _: result)
    lower_builtin(symbol, _Lanes, types.Any)(build)


_OPERANDS = (_Lanes, types.Number, types.Boolean)
_operator(operator.add, "add")
_operator(operator.sub, "sub")
_operator(operator.mul, "mul")
_operator(operator.truediv, "div")
type_callable(operator.neg)(lambda _: lambda lanes: lanes if isinstance(lanes, _Lanes) else None)


@lower_builtin(operator.neg, _Lanes)  # type: ignore[untyped-decorator]
def _negative(_: Any, builder: Any, signature: Any, values: Any) -> Any:
    lanes = signature.args[0]
    return (builder.fsub if lanes.real else builder.sub)(ir.Constant(lanes.vector, None), values[0])


@_primitive
def where(_: Any, bits: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes whose bit is set, and `otherwise` in the rest. One of the two may be a number."""
    lanes = otherwise if isinstance(otherwise, _Lanes) else chosen

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.trunc(values[0], ir.IntType(lanes.count)) if lanes.count < 64 else values[0]
        mask = builder.bitcast(mask, ir.VectorType(ir.IntType(1), lanes.count))
        either = [_spread(context, builder, lanes, values[i], signature.args[i]) for i in (1, 2)]
        return builder.select(mask, *either)

    return lanes(types.int64, chosen, otherwise), build


@_primitive
def smallest(_: Any, lanes: Any) -> Any:
    """The least lane of a vector of integers that has no negative ones."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.umin.v{lanes.count}i{lanes.element.bitwidth}"
        least = _call_llvm(builder, name, lanes.vector.element, values)
        return context.cast(builder, least, lanes.element, types.int64)

    return types.int64(lanes), build


@_primitive
def total(_: Any, lanes: Any) -> Any:
    """The sum of a vector of floats, by halves, so that it is the same on every processor."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector, count = values[0], lanes.count
        while count := count // 2:
            halves = (ir.VectorType(_INT, count)(list(range(at, at + count))) for at in (0, count))
            vector = builder.fadd(*[builder.shuffle_vector(vector, vector, half) for half in halves])
        return context.cast(builder, builder.extract_element(vector, _INT(0)), lanes.element, types.float64)

    return types.float64(lanes), build


@_primitive
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit. `bits &= bits - 1` clears it."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(1))


@_primitive
def bit_count(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@_primitive
def vector_of(_: Any, array: Any, column: Any) -> Any:
    """Which vector of a row of this array holds the column."""
    lanes = ir.IntType(64)(_Lanes(array.dtype).count)
    return types.uintp(array, types.int64), lambda _, builder, __, values: builder.udiv(values[1], lanes)


@_primitive
def bit_of(_: Any, array: Any, column: Any) -> Any:
    """The bit that stands for the column within its vector."""
    one, lanes = ir.IntType(64)(1), ir.IntType(64)(_Lanes(array.dtype).count)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.shl(one, builder.urem(values[1], lanes))

    return types.int64(array, types.int64), build
