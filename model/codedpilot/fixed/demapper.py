"""The max-log demapper, without a division.

With z = y·ĥ* and d = a·|ĥ|², the points of an axis lie at z = ±d, ±3d, ... and each max-log LLR is
4a/σ² times a piecewise linear function of z and d. That factor is the same for the whole packet
and min-sum ignores it, so one shift takes its place.
"""

import numpy as np

from ..arrays import Integers, merge_last_axes
from ..link.settings import Link
from .constants import WEIGHT_FRACTION_BITS, constants, power_shift
from .estimator import multiply_conjugate
from .words import round_shift, saturate, shift_to_fit


def measure_spacing(link: Link, estimate: Integers) -> Integers:
    """d of each block."""
    power = (estimate**2).sum(axis=-1)
    return round_shift(power * constants(link).grid_step, power_shift(link.arithmetic))


def choose_shift(link: Link, spacing: Integers, noise: Integers) -> Integers:
    """The smallest shift at which an LLR holds both the weakest block's d and `llr_range` nats.

    Strong blocks may saturate: they are right anyway. The noise term keeps one block in a deep
    fade from driving all the others into saturation.
    """
    arithmetic = link.arithmetic
    nats = round_shift(
        noise**2 * constants(link).noise_weight, power_shift(arithmetic, WEIGHT_FRACTION_BITS)
    )
    reference = np.maximum(spacing.min(axis=-1), nats)
    return shift_to_fit(reference, arithmetic.llr_bits)


def demap(
    link: Link, data: Integers, estimate: Integers, spacing: Integers, shift: Integers
) -> Integers:
    z = multiply_conjugate(data, estimate[..., link.data_blocks, :])
    d = spacing[..., link.data_blocks, None]
    llr = []
    for depth in reversed(range(link.constellation.bits_per_axis)):
        points = 1 << depth  # on each side of this bit's boundary
        # The slope grows by one at each midpoint between two of them.
        slopes = [np.maximum(np.abs(z) - 2 * k * d, 0) for k in range(points)]
        llr.append(np.sign(z) * np.sum(slopes, axis=0))
        z = points * d - np.abs(z)  # a Gray code folds about the boundary
    exact = merge_last_axes(np.concatenate(llr, axis=-1))
    return saturate(round_shift(exact, shift[..., None]), link.arithmetic.llr_bits)
