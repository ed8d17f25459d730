"""The channel and the noise, from pilots whose symbols are known by now."""

import numpy as np

from ..arrays import Bits, Integers
from ..link.settings import Link
from ..modulation import QPSK
from .constants import constants, estimate_shift
from .words import round_shift, saturate


def multiply_conjugate(a: Integers, b: Integers) -> Integers:
    """a · b*, exactly."""
    real = a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]
    return np.stack([real, a[..., 1] * b[..., 0] - a[..., 0] * b[..., 1]], axis=-1)


def correlate(pilots: Integers, pilot_coded: Bits) -> Integers:
    """Take the modulation off: each product is √2·h plus noise."""
    return multiply_conjugate(pilots, QPSK.grid(pilot_coded))


def estimate_channel(link: Link, products: Integers) -> Integers:
    """ĥ of each block."""
    return _normalise(link, products.sum(axis=-2), constants(link).estimate)


def estimate_noise(link: Link, products: Integers) -> Integers:
    """σ of the packet, from the differences of neighbouring products, in which h cancels."""
    spread = np.abs(np.diff(products, axis=-2)).sum(axis=(-3, -2, -1))
    return _normalise(link, spread, constants(link).noise)


def _normalise(link: Link, total: Integers, constant: int) -> Integers:
    scaled = round_shift(total * constant, estimate_shift(link.arithmetic))
    return saturate(scaled, link.arithmetic.estimate_bits)
