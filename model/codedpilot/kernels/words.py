"""The vector forms of `fixed.words`, and the input quantiser."""

import numpy as np

from .jit import helper, kernel
from .layout import Rows
from .simd import Vector, cast, clamp, load, maximum, new_rows, round_to_even, store, view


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


@kernel
def quantise(samples: Rows, fraction_bits: int, bits: int) -> Rows:
    words = new_rows(samples.shape[0], np.int32)
    for row in range(samples.shape[0]):
        scaled = saturate(load(samples, row) * (1 << fraction_bits), bits)
        store(words, row, cast(round_to_even(scaled), np.int32))
    return words
