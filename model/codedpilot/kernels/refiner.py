"""The kernels of `fixed.refiner`. Both divisions are exact in float64."""

import numpy as np

from ..arrays import Integers
from ..fixed.constants import DECISION_ONE, QUOTIENT_BITS
from .vector.jit import helper, kernel
from .vector.layout import Rows
from .vector.simd import (
    Vector,
    absolute,
    cast,
    clamp,
    load,
    minimum,
    negate_where,
    new_rows,
    splat,
    store,
)
from .words import round_shift


@helper
def _divide(dividend: Vector, divisor: Vector, bits: int) -> Vector:
    """`minimum` takes its second operand for the NaN of 0 / 0, as `fixed.words.divide` wants."""
    return cast(minimum(dividend / divisor, (1 << bits) - 1), np.int32)


@kernel
def decide_softly(
    samples: Rows,
    data_indices: Integers,
    data_blocks: Integers,
    estimate: Rows,
    spacing: Rows,
    outer_boundary: int,
    slope: int,
) -> tuple[Rows, Rows]:
    means = new_rows(2 * data_indices.size, np.int32)
    energies = new_rows(2 * data_indices.size, np.int32)
    gains, eighth = estimate.astype(np.float64), spacing / 8
    for number, symbol in enumerate(data_indices):
        block = data_blocks[number]
        y_i = cast(load(samples, 2 * symbol), np.float64)
        y_q = cast(load(samples, 2 * symbol + 1), np.float64)
        h_i, h_q = load(gains, 2 * block), load(gains, 2 * block + 1)
        for axis in range(2):
            z = y_q * h_i - y_i * h_q if axis else y_i * h_i + y_q * h_q
            eighths = _divide(absolute(z), load(eighth, block), QUOTIENT_BITS)
            k = minimum((eighths + 8) >> 4, outer_boundary)
            boundary = k * (2 * DECISION_ONE)
            lean = clamp((eighths * 2 + 1 - boundary) * slope, DECISION_ONE)
            store(means, 2 * number + axis, negate_where(z < 0, boundary + lean))
            store(energies, 2 * number + axis, k * (boundary * 2 + lean * 4) + DECISION_ONE)
    return means, energies


@kernel
def reestimate(
    samples: Rows,
    data_indices: Integers,
    data_starts: Integers,
    means: Rows,
    energies: Rows,
    pilot_estimate: Rows,
    pilot_energy: int,
    inverse_step: int,
    shift: int,
    bits: int,
) -> Rows:
    blocks, of_pilots = data_starts.size, pilot_energy * DECISION_ONE
    estimate = new_rows(2 * blocks, np.int64)
    for block in range(blocks):
        sum_i, sum_q, weight = splat(np.int64(0)), splat(np.int64(0)), splat(np.int32(of_pilots))
        stop = data_starts[block + 1] if block + 1 < blocks else data_indices.size
        for number in range(data_starts[block], stop):
            symbol = data_indices[number]
            y_i, y_q = load(samples, 2 * symbol), load(samples, 2 * symbol + 1)
            x_i, x_q = load(means, 2 * number), load(means, 2 * number + 1)
            sum_i = sum_i + cast(y_i * x_i + y_q * x_q, np.int64)
            sum_q = sum_q + cast(y_q * x_i - y_i * x_q, np.int64)
            weight = weight + load(energies, 2 * number) + load(energies, 2 * number + 1)
        for axis in range(2):
            of_data = round_shift((sum_q if axis else sum_i) * inverse_step, shift)
            total = load(pilot_estimate, 2 * block + axis) * of_pilots + of_data
            rounded = cast(absolute(total) + cast(weight >> 1, np.int64), np.float64)
            size = cast(_divide(rounded, cast(weight, np.float64), bits - 1), np.int64)
            store(estimate, 2 * block + axis, negate_where(total < 0, size))
    return estimate
