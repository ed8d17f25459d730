"""Rounding, saturation and wrapping of two's-complement words."""

import numpy as np

from ..arrays import Integers


def largest(bits: int) -> int:
    return (1 << (bits - 1)) - 1


def saturate(value: Integers, bits: int) -> Integers:
    """Clamp symmetrically, so that negation never overflows."""
    return np.clip(value, -largest(bits), largest(bits))


def wrap(value: Integers, bits: int) -> Integers:
    half = 1 << (bits - 1)
    return (value + half) % (2 * half) - half


def round_shift(value: Integers, shift: Integers | int) -> Integers:
    """Divide by 2^shift and round to nearest, halves upwards."""
    return (value + ((1 << shift) >> 1)) >> shift


def shift_to_fit(value: Integers, bits: int) -> Integers:
    """How far a non-negative value must go right to fit a signed word of `bits` bits."""
    return np.searchsorted(1 << np.arange(bits - 1, 63), value, side="right")


def divide(dividend: Integers, divisor: Integers, bits: int) -> Integers:
    """Unsigned, rounded down and saturated to `bits` bits. Dividing by 0 saturates too."""
    most = (1 << bits) - 1
    return np.where(dividend >= divisor << bits, most, dividend // np.maximum(divisor, 1))
