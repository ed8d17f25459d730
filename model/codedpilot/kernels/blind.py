"""The kernel of `fixed.blind`."""

import numpy as np

from ..arrays import Integers
from ..fixed.constants import FRACTION_BITS
from .jit import helper, kernel
from .layout import Rows
from .simd import LANES, Vector, cast, load, negate_where, new_rows, splat, store
from .words import round_shift, saturate, shift_to_fit

# Angles are kept in the top bits of an int32, where they wrap by themselves.
_HALF_TURN = -(1 << 31)


@helper
def _cordic(
    x: Vector, y: Vector, angle: Vector, arctangents: Integers, vectoring: bool
) -> tuple[Vector, Vector, Vector]:
    flip = (x if vectoring else angle ^ (angle << 1)) >> 31  # all ones where it applies
    x, y, angle = (x ^ flip) - flip, (y ^ flip) - flip, angle ^ (flip & _HALF_TURN)
    for step in range(arctangents.size):
        clockwise = y >= 0 if vectoring else angle < 0
        x, y = x - negate_where(clockwise, y >> step), y + negate_where(clockwise, x >> step)
        angle = angle - negate_where(clockwise, splat(np.int32(arctangents[step])))
    return x, y, angle


@helper
def _widen(samples: Rows, symbol: int, guard_bits: int) -> tuple[Vector, Vector]:
    return load(samples, 2 * symbol) << guard_bits, load(samples, 2 * symbol + 1) << guard_bits


@kernel
def vvpe(
    samples: Rows,
    pilot_indices: Integers,
    arctangents: Integers,
    angle_bits: int,
    guard_bits: int,
    mean: int,
) -> tuple[Rows, Rows, Rows]:
    """Each block's radii and angles, magnitude and phase."""
    blocks, count = pilot_indices.shape
    unused = 32 - angle_bits
    steps = arctangents << unused
    growth = 0
    while 1 << growth < count:
        growth += 1
    magnitudes, phases = new_rows(blocks, np.int64), new_rows(blocks, np.int32)
    polar = new_rows(2 * blocks * count, np.int32)
    zero = splat(np.int32(0))
    for block in range(blocks):
        radii, sum_x, sum_y = cast(zero, np.int64), zero, zero
        for i, symbol in enumerate(pilot_indices[block]):
            x, y = _widen(samples, symbol, guard_bits)
            radius, _, angle = _cordic(x, y, zero, steps, True)
            store(polar, block * count + i, radius)
            store(polar, (blocks + block) * count + i, angle >> unused)
            x, y, _ = _cordic(radius, zero, angle << 2, steps, False)
            radii, sum_x, sum_y = radii + cast(radius, np.int64), sum_x + x, sum_y + y
        _, _, angle = _cordic(sum_x >> growth, sum_y >> growth, zero, steps, True)
        store(magnitudes, block, round_shift(radii * mean, FRACTION_BITS))
        store(phases, block, (angle ^ _HALF_TURN) >> (unused + 2))
    return polar.reshape(2, blocks, count, LANES), magnitudes, phases


@kernel
def demap_pilots(
    samples: Rows,
    pilot_indices: Integers,
    magnitudes: Rows,
    phases: Rows,
    offsets: Integers,
    arctangents: Integers,
    angle_bits: int,
    guard_bits: int,
    pilot_shift: int,
    llr_bits: int,
) -> tuple[Rows, Rows]:
    """The derotated pilots and their LLRs, for each trial: a block at one of the `offsets`."""
    blocks, count = pilot_indices.shape
    unused, trials = 32 - angle_bits, blocks * offsets.size
    steps = arctangents << unused
    derotated, llr = new_rows(2 * trials * count, np.int32), new_rows(2 * trials * count, np.int8)
    for trial in range(trials):
        block, offset = trial // offsets.size, offsets[trial % offsets.size]
        shift = cast(shift_to_fit(load(magnitudes, block), llr_bits), np.int32) + pilot_shift
        angle = (-offset - load(phases, block)) << unused
        for i, symbol in enumerate(pilot_indices[block]):
            x, y = _widen(samples, symbol, guard_bits)
            turned = _cordic(x, y, angle, steps, False)
            for axis in range(2):
                row = 2 * (trial * count + i) + axis
                store(derotated, row, turned[axis])
                store(llr, row, cast(saturate(round_shift(turned[axis], shift), llr_bits), np.int8))
    return derotated.reshape(trials, count, 2, LANES), llr.reshape(trials, 2 * count, LANES)
