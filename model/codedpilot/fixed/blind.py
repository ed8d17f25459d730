"""From a block's pilot samples to LLRs, with no knowledge of the channel."""

import numpy as np

from ..arithmetic import Arithmetic
from ..arrays import Integers, merge_last_axes
from ..link.settings import Link
from . import cordic
from .constants import FRACTION_BITS, constants
from .words import round_shift, saturate, shift_to_fit, wrap


def _widen(pilots: Integers, arithmetic: Arithmetic) -> tuple[Integers, Integers]:
    wide = pilots << arithmetic.cordic_guard_bits
    return wide[..., 0], wide[..., 1]


def to_polar(pilots: Integers, arithmetic: Arithmetic) -> tuple[Integers, Integers]:
    return cordic.to_polar(*_widen(pilots, arithmetic), arithmetic)


def estimate_magnitude(link: Link, radius: Integers) -> Integers:
    """The mean of |y|. It only scales LLRs, so the paper's noise term and root are not needed."""
    return round_shift(radius.sum(axis=-1) * constants(link).mean, FRACTION_BITS)


def vvpe(radius: Integers, angle: Integers, arithmetic: Arithmetic) -> Integers:
    """The channel's phase, from -1/8 turn to just under +1/8: a quarter of ∠(-Σ |y|·e^(j4∠y))."""
    x, y = cordic.rotate(radius, np.zeros_like(radius), 4 * angle, arithmetic)
    growth = (radius.shape[-1] - 1).bit_length()  # dropped again, so one CORDIC width serves all
    _, total = cordic.to_polar(x.sum(axis=-1) >> growth, y.sum(axis=-1) >> growth, arithmetic)
    half_turn = 1 << (arithmetic.angle_bits - 1)
    return wrap(total + half_turn, arithmetic.angle_bits) >> 2


def derotate(pilots: Integers, phase: Integers, arithmetic: Arithmetic) -> Integers:
    turned = cordic.rotate(*_widen(pilots, arithmetic), -phase[..., None], arithmetic)
    return np.stack(turned, axis=-1)


def demap_pilots(link: Link, derotated: Integers, magnitude: Integers) -> Integers:
    """QPSK LLRs are I and Q, shifted until the magnitude just fits an LLR, and by `pilot_shift`."""
    bits = link.arithmetic.llr_bits
    shift = shift_to_fit(magnitude, bits) + constants(link).pilot_shift
    return saturate(round_shift(merge_last_axes(derotated), shift[..., None]), bits)
