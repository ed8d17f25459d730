"""Moving lanes by an index vector, with the best instructions that the processor has."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .simd import LANES, constant_lanes


def _call(builder: Any, name: str, table: Any, indices: Any) -> Any:
    signature = ir.FunctionType(table.type, [table.type, indices.type])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, [table, indices])


def _by_sixteens(builder: Any, table: Any, indices: Any) -> Any:
    """AVX2 looks up only 16 bytes, so look in each quarter of the table and keep the right one."""

    def pick(a: Any, b: Any, lanes: list[int]) -> Any:
        return builder.shuffle_vector(a, b, constant_lanes(lanes))

    halves = []
    for start in (0, 32):
        half = pick(indices, indices, [*range(start, start + 32)])
        result = None
        for first in range(0, LANES, 16):
            quarter = pick(table, table, [*range(first, first + 16)] * 2)
            found = _call(builder, "llvm.x86.avx2.pshuf.b", quarter, half)
            inside = builder.icmp_signed(">", half, ir.Constant(half.type, [first - 1] * 32))
            result = found if result is None else builder.select(inside, found, result)
        halves.append(result)
    return pick(halves[0], halves[1], [*range(LANES)])


def _through_memory(builder: Any, table: Any, indices: Any) -> Any:
    slots = [cgutils.alloca_once(builder, value.type) for value in (table, indices, table)]
    builder.store(table, slots[0])
    builder.store(indices, slots[1])
    source, index, target = (
        builder.bitcast(slot, value.type.element.as_pointer())
        for slot, value in zip(slots, (table, indices, table), strict=True)
    )
    with cgutils.for_range(builder, cgutils.intp_t(LANES)) as loop:
        lane = builder.load(builder.gep(index, [loop.index]))
        builder.store(builder.load(builder.gep(source, [lane])), builder.gep(target, [loop.index]))
    return builder.load(slots[2])


@intrinsic
def permute(_: Any, table: Any, indices: Any) -> Any:
    """Lane i of the result is lane `indices[i]` of `table`. Indices are bytes below 64."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        features = context.codegen().magic_tuple()[2].split(",")
        if table.dtype.bitwidth == 8 and "+avx512vbmi" in features:
            return _call(builder, "llvm.x86.avx512.permvar.qi.512", *values)
        if table.dtype.bitwidth == 8 and "+avx2" in features:
            return _by_sixteens(builder, *values)
        return _through_memory(builder, *values)

    return table(table, indices), generate
