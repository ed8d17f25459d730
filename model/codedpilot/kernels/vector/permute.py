"""Moving lanes by an index vector, with the best instructions that the processor has."""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import LANES, NARROW_LANES, constant_lanes


def _call(builder: Any, name: str, table: Any, indices: Any) -> Any:
    signature = ir.FunctionType(table.type, [table.type, indices.type])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, [table, indices])


def _pick(builder: Any, a: Any, b: Any, lanes: Iterable[int]) -> Any:
    return builder.shuffle_vector(a, b, constant_lanes([*lanes]))


def _in_sixteens(builder: Any, table: Any, indices: Any) -> Any:
    """All that AVX2 has: a lane looks among the 16 around it, by the low bits of its index."""
    halves = [
        _call(
            builder,
            "llvm.x86.avx2.pshuf.b",
            *(_pick(builder, v, v, half) for v in (table, indices)),
        )
        for half in (range(32), range(32, LANES))
    ]
    return _pick(builder, halves[0], halves[1], range(LANES))


def _by_avx2(builder: Any, table: Any, indices: Any) -> Any:
    """One look does if no lane reaches further, as in a list of up to 16. Else it takes four."""
    reach = builder.xor(indices, ir.Constant(indices.type, [*range(LANES)]))

    def reaches(distance: int) -> Any:
        return builder.icmp_signed(">", reach, ir.Constant(reach.type, [distance - 1] * LANES))

    near, start = _in_sixteens(builder, table, indices), builder.block
    beyond = builder.bitcast(reaches(16), ir.IntType(LANES))
    with builder.if_then(builder.icmp_unsigned("!=", beyond, beyond.type(0)), likely=False):
        far, end = near, builder.block
        for distance in (16, 32, 48):
            moved = _pick(builder, table, table, (lane ^ distance for lane in range(LANES)))
            far = builder.select(reaches(distance), _in_sixteens(builder, moved, indices), far)
    result = builder.phi(table.type)
    result.add_incoming(near, start)
    result.add_incoming(far, end)
    return result


def _through_memory(builder: Any, table: Any, indices: Any) -> Any:
    slots = [cgutils.alloca_once(builder, value.type) for value in (table, indices, table)]
    builder.store(table, slots[0])
    builder.store(indices, slots[1])
    source, index, target = (
        builder.bitcast(slot, value.type.element.as_pointer())
        for slot, value in zip(slots, (table, indices, table), strict=True)
    )
    with cgutils.for_range(builder, cgutils.intp_t(table.type.count)) as loop:
        lane = builder.load(builder.gep(index, [loop.index]))
        builder.store(builder.load(builder.gep(source, [lane])), builder.gep(target, [loop.index]))
    return builder.load(slots[2])


@intrinsic
def permute(_: Any, table: Any, indices: Any) -> Any:
    """Lane i of the result is lane `indices[i]` of `table`. Indices are bytes, and in range."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        features = context.codegen().magic_tuple()[2].split(",")
        if table.dtype.bitwidth != 8:
            return _through_memory(builder, *values)
        if table.lanes == NARROW_LANES and "+avx2" in features:
            return _call(builder, "llvm.x86.ssse3.pshuf.b.128", *values)
        if table.lanes == LANES and "+avx512vbmi" in features:
            return _call(builder, "llvm.x86.avx512.permvar.qi.512", *values)
        if "+avx2" in features:
            return _by_avx2(builder, *values)
        return _through_memory(builder, *values)

    return table(table, indices), generate
