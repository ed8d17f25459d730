"""The kernel of `fixed.demapper`."""

import numpy as np

from ..arrays import Integers
from .vector.jit import kernel
from .vector.layout import Rows
from .vector.simd import (
    absolute,
    cast,
    load,
    maximum,
    negate_where,
    new_rows,
    store,
)
from .words import round_shift, saturate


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
