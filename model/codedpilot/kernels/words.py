"""The vector forms of `fixed.words`."""

import numpy as np

from .vector.jit import helper
from .vector.simd import Vector, cast, clamp, maximum, view


@helper
def saturate(value: Vector, bits: int) -> Vector:
    return clamp(value, (1 << (bits - 1)) - 1)


@helper
def round_shift(value: Vector, shift: Vector) -> Vector:
    return (value + ((1 << shift) >> 1)) >> shift


@helper
def shift_to_fit(value: Vector, bits: int) -> Vector:
    """How far a value, from 0 to 2^53, must go right to fit a signed word of `bits` bits."""
    length = (view(cast(value, np.float64), np.int64) >> 52) - 1022
    return maximum(length - (bits - 1), 0)
