"""The transmitter's pulse, and the receiver's interpolator."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Reals
from ..link.radio import Radio


def pulse(time: Reals, radio: Radio) -> Reals:
    """The root-raised cosine of unit energy, at times in symbols, cut off beyond its tails."""
    rolloff, t = radio.rolloff, np.abs(time)
    singular = (t < 1e-6) | (np.abs(4 * rolloff * t - 1) < 1e-6)
    t = np.where(singular, t + 1e-5, t)  # 0/0 there, and the pulse is smooth
    top = np.sin(np.pi * t * (1 - rolloff)) + 4 * rolloff * t * np.cos(np.pi * t * (1 + rolloff))
    value = top / (np.pi * t * (1 - (4 * rolloff * t) ** 2))
    return np.where(np.abs(time) < radio.tail_symbols, value, 0)


def lagrange(fraction: ArrayLike) -> np.ndarray:
    """The weights of samples -1, 0, 1 and 2 in the cubic through them, at `fraction`."""
    x = np.asarray(fraction)
    weights = [-x * (x - 1) * (x - 2), 3 * (x * x - 1) * (x - 2), -3 * x * (x + 1) * (x - 2)]
    return np.stack([*weights, x * (x * x - 1)], axis=-1) / 6
