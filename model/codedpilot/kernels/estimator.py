"""The kernel of `fixed.estimator`."""

import numpy as np

from ..arrays import Integers
from ..fixed.constants import constants, estimate_shift
from ..link.settings import Link
from .vector.jit import helper, kernel
from .vector.layout import Planes, Rows
from .vector.simd import (
    Vector,
    absolute,
    cast,
    load,
    negate_where,
    new_rows,
    splat,
    store,
    to_mask,
)
from .words import round_shift, saturate


def estimate(
    link: Link, samples: Rows, pilot_indices: Integers, pilot_coded: Planes
) -> tuple[Rows, Rows]:
    """ĥ for each row of `pilot_indices`, and σ of the packet if those are its blocks."""
    arithmetic, fixed = link.arithmetic, constants(link)
    return _estimate(
        samples, pilot_indices, pilot_coded,
        fixed.estimate, fixed.noise, estimate_shift(arithmetic), arithmetic.estimate_bits,
    )  # fmt: skip


@helper
def _normalise(total: Vector, constant: int, shift: int, bits: int) -> Vector:
    return saturate(round_shift(cast(total, np.int64) * constant, shift), bits)


@kernel
def _estimate(
    samples: Rows,
    pilot_indices: Integers,
    pilot_coded: Planes,
    estimate_constant: int,
    noise_constant: int,
    shift: int,
    bits: int,
) -> tuple[Rows, Rows]:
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
        store(estimate, 2 * block, _normalise(sum_i, estimate_constant, shift, bits))
        store(estimate, 2 * block + 1, _normalise(sum_q, estimate_constant, shift, bits))
    store(noise, 0, _normalise(spread, noise_constant, shift, bits))
    return estimate, noise
