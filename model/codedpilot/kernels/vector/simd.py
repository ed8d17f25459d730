"""A 64-lane vector type for Numba.

A `Vector` takes Python's operators, and a scalar operand is given the vector's type. Nothing is
widened unless `cast` says so. LLVM maps a vector to whatever registers the processor has.
Rows that `narrow` has marked give vectors of 16 lanes, for work that would leave the rest idle.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from .jit import helper

LANES, NARROW_LANES = 64, 16

#: In annotations: a value that exists only inside a kernel.
Vector = Any


class VectorType(types.Type):
    def __init__(self, dtype: Any, lanes: int = LANES) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"Vector({dtype}, {lanes})")


class _NarrowRows(types.Array):
    lanes = NARROW_LANES


register_model(_NarrowRows)(models.ArrayModel)


def _as_wide_as(other: Any, dtype: Any) -> VectorType:
    """`other` is the type of a vector or of rows."""
    return VectorType(dtype, getattr(other, "lanes", LANES))


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


_INDEX = ir.IntType(32)


def constant_lanes(values: list[int]) -> ir.Constant:
    return ir.Constant(ir.VectorType(_INDEX, len(values)), values)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: VectorType) -> Any:
    if given == wanted:
        return value
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, given, wanted.dtype), _INDEX(0)
    )
    return builder.shuffle_vector(first, empty, constant_lanes([0] * wanted.lanes))


def _common_type(*operands: Any) -> VectorType | None:
    vectors = {operand for operand in operands if isinstance(operand, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _call(builder: Any, name: str, *operands: Any) -> Any:
    """Call one of LLVM's lane-wise intrinsics."""
    vector = operands[0].type
    signature = ir.FunctionType(vector, [vector] * len(operands))
    full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, full_name), operands
    )


def _binary(function: Any, signed: str, unsigned: str, real: str) -> None:
    """Give `function` its meaning for vectors: a builder method, comparison or LLVM intrinsic."""
    compares = not signed[0].isalpha()

    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        is_real, is_signed = isinstance(dtype, types.Float), getattr(dtype, "signed", False)
        name = real if is_real else signed if is_signed else unsigned
        if compares:
            integers = builder.icmp_signed if is_signed else builder.icmp_unsigned
            return (builder.fcmp_ordered if is_real else integers)(name, a, b)
        if name in "<>":  # without NaNs, a float's minimum and maximum are plain selections
            return builder.select(builder.fcmp_ordered(name, a, b), a, b)
        return (
            getattr(builder, name)(a, b) if hasattr(builder, name) else _call(builder, name, a, b)
        )

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        vector = _common_type(a, b)
        assert vector is not None

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            operands = (_as_vector(context, builder, *pair, vector) for pair in pairs)
            return emit(builder, vector.dtype, *operands)

        return (_as_wide_as(vector, types.boolean) if compares else vector)(a, b), generate

    def choose(a: Any, b: Any) -> Callable[..., Any] | None:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return implementation if _common_type(a, b) else None

    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    overload(function, jit_options=options)(choose)


def minimum(a: Vector, b: Vector) -> Vector:
    raise TypeError("only for use in a kernel")


def maximum(a: Vector, b: Vector) -> Vector:
    raise TypeError("only for use in a kernel")


def saturating_add(a: Vector, b: Vector) -> Vector:
    raise TypeError("only for use in a kernel")


for _row in (
    (operator.add, "add", "add", "fadd"),
    (operator.sub, "sub", "sub", "fsub"),
    (operator.mul, "mul", "mul", "fmul"),
    (operator.truediv, "sdiv", "udiv", "fdiv"),
    (operator.and_, "and_", "and_", "and_"),
    (operator.or_, "or_", "or_", "or_"),
    (operator.xor, "xor", "xor", "xor"),
    (operator.lshift, "shl", "shl", "shl"),
    (operator.rshift, "ashr", "lshr", "lshr"),
    (operator.lt, "<", "<", "<"),
    (operator.ge, ">=", ">=", ">="),
    (operator.eq, "==", "==", "=="),
    (minimum, "smin", "umin", "<"),
    (maximum, "smax", "umax", ">"),
    (saturating_add, "sadd.sat", "uadd.sat", "fadd"),
):
    _binary(*_row)


def _unary(name: str) -> Any:
    @intrinsic
    def apply(_: Any, vector: Any) -> Any:
        return vector(vector), lambda _, builder, __, values: _call(builder, name, *values)

    return apply


sqrt = _unary("sqrt")
round_to_even = _unary("rint")


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, row = signature.args[:2]
    assert array.layout == "C"
    data = context.make_array(array)(context, builder, values[0]).data
    row_type = context.get_value_type(_as_wide_as(array, array.dtype))
    rows = builder.bitcast(data, row_type.as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], row, types.intp)])


@intrinsic
def narrow(_: Any, array: Any) -> Any:
    """The same memory, which `load` and `store` now take as rows of 16 lanes."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        context.nrt.incref(builder, array, values[0])
        return values[0]

    rows = _NarrowRows(array.dtype, array.ndim, array.layout, name=f"narrow {array}")
    return rows(array), generate


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of a contiguous array whose last axis is the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=1)

    return _as_wide_as(array, array.dtype)(array, row), generate


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write a vector of the array's type, or a scalar to every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, values[2], value, _as_wide_as(array, array.dtype))
        builder.store(vector, _row_pointer(context, builder, signature, values), align=1)

    return types.none(array, row, value), generate


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    vector = VectorType(types.unliteral(scalar))

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _as_vector(context, builder, values[0], scalar, vector)

    return vector(scalar), generate


def _constant_bytes(value_of_lane: Callable[[int], int]) -> Any:
    @intrinsic
    def apply(_: Any, like: Any) -> Any:
        vector = _as_wide_as(like, types.uint8)
        values = [value_of_lane(lane) for lane in range(vector.lanes)]
        return vector(like), lambda context, *_: context.get_value_type(vector)(values)

    return apply


# Each is as wide as its argument, which is a vector or rows.
zero_bytes = _constant_bytes(lambda _: 0)
lane_numbers = _constant_bytes(lambda lane: lane)


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    vector = _common_type(a, b)
    assert vector is not None

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        chosen = _as_vector(context, builder, values[1], a, vector)
        return builder.select(values[0], chosen, _as_vector(context, builder, values[2], b, vector))

    return vector(mask, a, b), generate


@intrinsic
def cast(_: Any, vector: Any, dtype: Any) -> Any:
    """Convert each lane, as C would. Conversions to and from floats are signed."""
    old, new = vector.dtype, dtype.dtype
    grows = old == types.boolean or new.bitwidth > old.bitwidth
    if isinstance(old, types.Float):
        name = ("fpext" if grows else "fptrunc") if isinstance(new, types.Float) else "fptosi"
    elif isinstance(new, types.Float):
        name = "sitofp"
    else:
        name = ("sext" if getattr(old, "signed", False) else "zext") if grows else "trunc"

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, name)(values[0], context.get_value_type(signature.return_type))

    return _as_wide_as(vector, new)(vector, dtype), generate


def _bitcast(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(values[0], context.get_value_type(signature.return_type))


@intrinsic
def view(_: Any, vector: Any, dtype: Any) -> Any:
    """The same bits as another type of the same width."""
    return _as_wide_as(vector, dtype.dtype)(vector, dtype), _bitcast


@intrinsic
def to_plane(_: Any, mask: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.lanes)), ir.IntType(LANES))

    return types.uint64(mask), generate


@intrinsic
def to_mask(_: Any, plane: Any) -> Any:
    return VectorType(types.boolean)(types.uint64), _bitcast


def _interleaver(unit: int, group: int) -> Any:
    """Within each `group` of lanes: a unit of a, one of b, the next of a, ... as two vectors."""
    orders = [
        [
            source + first + lane
            for start in range(half * group // 2, LANES, group)
            for first in range(start, start + group // 2, unit)
            for source in (0, LANES)
            for lane in range(unit)
        ]
        for half in (0, 1)
    ]

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pair = [builder.shuffle_vector(*values, constant_lanes(order)) for order in orders]
            return context.make_tuple(builder, signature.return_type, pair)

        return types.UniTuple(a, 2)(a, b), generate

    return apply


# Processors shuffle bytes quickly within 16 lanes, and beyond that only 16 at a time.
interleave_lanes = _interleaver(1, 16)
interleave_sixteens = _interleaver(16, LANES)


@helper
def absolute(value: Vector) -> Vector:
    return maximum(value, 0 - value)


@helper
def clamp(value: Vector, limit: float) -> Vector:
    return minimum(maximum(value, -limit), limit)


@helper
def negate_where(mask: Vector, value: Vector) -> Vector:
    return where(mask, 0 - value, value)


@helper
def new_rows(count: int, dtype: Any) -> np.ndarray:
    """An uninitialised (count, 64) array that starts on a cache line."""
    spare = np.empty((count + 1) * LANES, dtype)
    start = (-np.int64(spare.ctypes.data) & 63) // spare.itemsize
    return spare[start : start + count * LANES].reshape(count, LANES)
