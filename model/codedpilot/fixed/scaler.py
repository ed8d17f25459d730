"""The scaler: how far apart a block's points lie, and the shift that makes LLRs fit their word."""

import numpy as np

from ..arrays import Integers
from ..link.settings import Link
from .constants import WEIGHT_FRACTION_BITS, constants, power_shift
from .words import round_shift, shift_to_fit


def scale(link: Link, estimate: Integers, noise: Integers) -> tuple[Integers, Integers]:
    """d of each block and the LLR shift of the packet."""
    spacing = measure_spacing(link, estimate)
    return spacing, choose_shift(link, spacing, noise)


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
