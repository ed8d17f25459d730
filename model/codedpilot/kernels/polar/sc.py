"""Fast-SSC decoding of 64 frames, in bytes or in floating point.

The LLRs of the current node of size m are in rows m to 2m - 1 of one array, the *tree*. The
channel's LLRs are its upper half.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...arrays import Flags, Integers
from ...polar.tree import Kind, NodeLimits, classify
from ..vector.jit import helper, inner_loop, kernel
from ..vector.layout import Planes, Rows
from ..vector.simd import (
    Vector,
    absolute,
    cast,
    clamp,
    load,
    maximum,
    minimum,
    negate_where,
    saturating_add,
    splat,
    store,
    to_mask,
    to_plane,
)

RATE1, REPETITION, PARITY = int(Kind.RATE1), int(Kind.REPETITION), int(Kind.PARITY)
LEFT, RIGHT, COMBINE = 4, 5, 6
# Unsigned indices spare Numba its check for negative ones.
_ONE, _TWO, _THREE = np.uintp(1), np.uintp(2), np.uintp(3)


def compile_program(frozen: Flags, limits: NodeLimits) -> Integers:
    """One row (operation, node size, node offset) for each step. Rate-0 nodes cost none."""

    def steps(offset: int, size: int) -> Iterator[tuple[int, int, int]]:
        kind = classify(frozen[offset : offset + size], limits)
        if kind is Kind.BRANCH:
            half = size // 2
            for operation, start in ((LEFT, offset), (RIGHT, offset + half)):
                if not frozen[start : start + half].all():
                    yield operation, size, offset
                    yield from steps(start, half)
            if offset + size < frozen.size:  # nothing reads the codeword of a last node
                yield COMBINE, size, offset
        elif kind is not Kind.RATE0:
            yield int(kind), size, offset

    return np.array(list(steps(0, frozen.size)), np.int64).reshape(-1, 3)


@helper
def check_node(a: Vector, b: Vector) -> Vector:
    return maximum(minimum(a, b), 0 - maximum(a, b))


@helper
def bit_node(a: Vector, b: Vector, left_bits: int, limit: float) -> Vector:
    return clamp(saturating_add(b, negate_where(to_mask(left_bits), a)), limit)


@inner_loop
def transform(planes: Planes, offset: int, size: int) -> None:
    """The polar transform of one node, in place."""
    span = size >> 1
    while span >= 4 or (span and size < 4):
        for start in range(offset, offset + size, 2 * span):
            for i in range(start, start + span):
                planes[np.uintp(i)] ^= planes[np.uintp(i + span)]
        span >>= 1
    for start in range(offset, offset + size - 3, 4):  # the last two levels at once
        at = np.uintp(start)
        b, c, d = planes[at + _ONE], planes[at + _TWO], planes[at + _THREE]
        planes[at] ^= b ^ c ^ d
        planes[at + _ONE], planes[at + _TWO] = b ^ d, c ^ d


@helper
def pick(planes: Planes, indices: Integers) -> Planes:
    """`planes[indices]`, without Numba's check for negative indices."""
    picked = np.empty(indices.size, np.uint64)
    for i in range(indices.size):
        picked[i] = planes[np.uintp(indices[i])]
    return picked


@inner_loop
def _decide(tree: Rows, operation: int, size: int, x: Planes, offset: int) -> None:
    if operation == REPETITION:
        total = splat(np.int16(0))  # 256 bytes cannot overflow it
        for i in range(size):
            total = total + cast(load(tree, size + i), np.int16)
        for i in range(size):
            x[np.uintp(offset + i)] = to_plane(total < 0)
        return
    odd = np.uint64(0)
    for i in range(size):
        plane = to_plane(load(tree, size + i) < 0)
        x[np.uintp(offset + i)] = plane
        odd ^= plane
    if operation == PARITY:
        weakest = absolute(load(tree, size))
        for i in range(1, size):
            weakest = minimum(weakest, absolute(load(tree, size + i)))
        for i in range(size):
            flip = odd & to_plane(absolute(load(tree, size + i)) == weakest)
            x[np.uintp(offset + i)] ^= flip
            odd ^= flip


@kernel
def decode_sc(tree: Rows, program: Integers, limit: float, information: NDArray) -> Planes:
    """The planes of u at the indices `information`. Floats must have no repetition nodes."""
    length = tree.shape[0] // 2
    x, u = np.zeros(length, np.uint64), np.zeros(length, np.uint64)
    for step in range(program.shape[0]):
        operation, size, offset = program[step, 0], program[step, 1], program[step, 2]
        half = size >> 1
        if operation == LEFT:
            for i in range(half):
                store(tree, half + i, check_node(load(tree, size + i), load(tree, size + half + i)))
        elif operation == RIGHT:
            for i in range(half):
                a, b = load(tree, size + i), load(tree, size + half + i)
                store(tree, half + i, bit_node(a, b, x[np.uintp(offset + i)], limit))
        elif operation == COMBINE:
            for i in range(offset, offset + half):
                x[np.uintp(i)] ^= x[np.uintp(i + half)]
        else:
            _decide(tree, operation, size, x, offset)
            for i in range(offset, offset + size):
                u[np.uintp(i)] = x[np.uintp(i)]
            transform(u, offset, size)
    return pick(u, information)
