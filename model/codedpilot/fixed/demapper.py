"""The max-log demapper, without a division.

With z = y·ĥ* and d = a·|ĥ|², the points of an axis lie at z = ±d, ±3d, ... and each max-log LLR is
4a/σ² times a piecewise linear function of z and d. That factor is the same for the whole packet
and min-sum ignores it, so one shift takes its place.
"""

import numpy as np

from ..arrays import Integers, merge_last_axes
from ..link.settings import Link
from .estimator import multiply_conjugate
from .words import round_shift, saturate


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
