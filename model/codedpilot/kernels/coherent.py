"""The kernels of `fixed.estimator` and `fixed.demapper`."""

import numpy as np

from ..arrays import Integers
from .jit import helper, kernel
from .layout import Planes, Rows
from .simd import (
    Vector,
    absolute,
    cast,
    load,
    maximum,
    minimum,
    negate_where,
    new_rows,
    splat,
    store,
    to_mask,
)
from .words import round_shift, saturate, shift_to_fit


@helper
def _scale(total: Vector, constant: int, shift: int, bits: int) -> Vector:
    return saturate(round_shift(cast(total, np.int64) * constant, shift), bits)


@kernel
def estimate_channel(
    samples: Rows,
    pilot_indices: Integers,
    pilot_coded: Planes,
    estimate_constant: int,
    noise_constant: int,
    shift: int,
    bits: int,
) -> tuple[Rows, Rows]:
    """ĥ of each block and σ of the packet."""
    blocks = pilot_indices.shape[0]
    estimate, noise = new_rows(2 * blocks, np.int64), new_rows(1, np.int64)
    zero = splat(np.int32(0))
    spread = cast(zero, np.int64)
    for block in range(blocks):
        sum_i, sum_q, last_i, last_q = zero, zero, zero, zero
        for i, symbol in enumerate(pilot_indices[block]):
            y_i, y_q = load(samples, 2 * symbol), load(samples, 2 * symbol + 1)
            minus_i = to_mask(pilot_coded[block, 2 * i])
            minus_q = to_mask(pilot_coded[block, 2 * i + 1])
            product_i = negate_where(minus_i, y_i) + negate_where(minus_q, y_q)
            product_q = negate_where(minus_i, y_q) - negate_where(minus_q, y_i)
            if i:
                step = absolute(product_i - last_i) + absolute(product_q - last_q)
                spread = spread + cast(step, np.int64)
            sum_i, sum_q, last_i, last_q = (
                sum_i + product_i,
                sum_q + product_q,
                product_i,
                product_q,
            )
        store(estimate, 2 * block, _scale(sum_i, estimate_constant, shift, bits))
        store(estimate, 2 * block + 1, _scale(sum_q, estimate_constant, shift, bits))
    store(noise, 0, _scale(spread, noise_constant, shift, bits))
    return estimate, noise


@kernel
def choose_shift(
    estimate: Rows,
    noise: Rows,
    grid_step: int,
    spacing_shift: int,
    noise_weight: int,
    noise_shift: int,
    llr_bits: int,
) -> tuple[Rows, Rows]:
    """d of each block and the LLR shift of the packet."""
    blocks = estimate.shape[0] // 2
    spacing, shift = new_rows(blocks, np.int64), new_rows(1, np.int64)
    weakest = splat(np.int64(1 << 53))
    for block in range(blocks):
        h_i, h_q = load(estimate, 2 * block), load(estimate, 2 * block + 1)
        store(spacing, block, round_shift((h_i * h_i + h_q * h_q) * grid_step, spacing_shift))
        weakest = minimum(weakest, load(spacing, block))
    nats = round_shift(load(noise, 0) * load(noise, 0) * noise_weight, noise_shift)
    store(shift, 0, shift_to_fit(maximum(weakest, nats), llr_bits))
    return spacing, shift


@kernel
def demap(
    samples: Rows,
    data_indices: Integers,
    data_blocks: Integers,
    estimate: Rows,
    spacing: Rows,
    llr_shift: Rows,
    depth: int,
    llr_bits: int,
) -> Rows:
    """Works in the integer type of `estimate`, `spacing` and `llr_shift`."""
    llr = new_rows(2 * depth * data_indices.size, np.int8)
    shift = load(llr_shift, 0)
    for number, symbol in enumerate(data_indices):
        block = data_blocks[number]
        y_i = cast(load(samples, 2 * symbol), estimate.dtype)
        y_q = cast(load(samples, 2 * symbol + 1), estimate.dtype)
        h_i, h_q, d = load(estimate, 2 * block), load(estimate, 2 * block + 1), load(spacing, block)
        for axis in range(2):
            z = y_q * h_i - y_i * h_q if axis else y_i * h_i + y_q * h_q
            for level in range(depth):
                doublings = depth - 1 - level
                size = excess = total = absolute(z)
                for _ in range(1, 1 << doublings):
                    excess = maximum(excess - (d + d), 0)
                    total = total + excess
                rounded = saturate(round_shift(negate_where(z < 0, total), shift), llr_bits)
                store(llr, 2 * (depth * number + level) + axis, cast(rounded, np.int8))
                z = (d << doublings) - size
    return llr
