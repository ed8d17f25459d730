"""The kernel of `fixed.scaler`."""

import numpy as np

from ..fixed.constants import WEIGHT_FRACTION_BITS, constants, power_shift
from ..link.settings import Link
from .vector.jit import kernel
from .vector.layout import Rows
from .vector.simd import (
    load,
    maximum,
    minimum,
    new_rows,
    splat,
    store,
)
from .words import round_shift, shift_to_fit


def scale(link: Link, estimate: Rows, noise: Rows) -> tuple[Rows, Rows]:
    """d of each block and the LLR shift of the packet."""
    arithmetic, fixed = link.arithmetic, constants(link)
    return _scale(
        estimate, noise, fixed.grid_step, power_shift(arithmetic),
        fixed.noise_weight, power_shift(arithmetic, WEIGHT_FRACTION_BITS), arithmetic.llr_bits,
    )  # fmt: skip


@kernel
def _scale(
    estimate: Rows,
    noise: Rows,
    grid_step: int,
    spacing_shift: int,
    noise_weight: int,
    noise_shift: int,
    llr_bits: int,
) -> tuple[Rows, Rows]:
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
