"""Random messages, gains and noise that depend only on the seed and the frame's number.

Every value is a hash of its own coordinates, so frames can be drawn in any order on any number
of workers. The Gaussian transform uses only IEEE arithmetic that is exactly rounded, and no
library function, so a seed gives the same bytes on every machine.
"""

import math

import numpy as np

from ..vector.jit import helper, kernel
from ..vector.layout import Planes, Rows
from ..vector.simd import (
    LANES,
    Vector,
    cast,
    load,
    negate_where,
    new_rows,
    splat,
    sqrt,
    store,
    view,
)

MAX_SEED = 2**63 - 1
MESSAGE, SIGHT, SCATTER, NOISE = range(4)

# SplitMix64 (Steele, Lea and Flood, 2014), with Stafford's variant 13 as its mixer.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST, _SECOND = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_LANE_OFFSETS = np.arange(LANES, dtype=np.uint64) * _GOLDEN

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(6)))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(7)))
_LOGARITHM = (2 / 7, 2 / 5, 2 / 3, 2.0)
_LOG_TWO = 0.6931471805599453
_SQRT_HALF = 0x3F3504F3  # as a float32


@helper
def _mix(state: Vector) -> Vector:
    state = (state ^ (state >> np.uint64(30))) * _FIRST
    state = (state ^ (state >> np.uint64(27))) * _SECOND
    return state ^ (state >> np.uint64(31))


@helper
def _state(seed: int, group: int, stream: int, row: int) -> np.uint64:
    counter = np.uint64(((group << 2 | stream) << 16 | row) * LANES)
    return _mix(np.uint64(seed) + _GOLDEN) + counter * _GOLDEN


@helper
def _words(seed: int, group: int, stream: int, row: int) -> Vector:
    return _mix(load(_LANE_OFFSETS, 0) + _state(seed, group, stream, row))


@helper
def _polynomial(x: Vector, coefficients: tuple[float, ...]) -> Vector:
    total = splat(np.float32(coefficients[0]))
    for i in range(1, len(coefficients)):
        total = total * x + coefficients[i]
    return total


@helper
def _phasor(words: Vector) -> tuple[Vector, Vector]:
    """A uniform point of the unit circle, from the low 32 bits of each word."""
    low = cast(words, np.int32)
    angle = cast(low >> 8, np.float32) * (math.pi / 2**24)  # within a quarter turn either way
    square = angle * angle
    cosine = negate_where((low & 1) == 1, _polynomial(square, _COSINE))
    return cosine, angle * _polynomial(square, _SINE)


@helper
def _gaussian(words: Vector) -> tuple[Vector, Vector]:
    """Box and Muller: complex, of variance 1, with tails out to 6.6 σ on each axis."""
    uniform = (cast(cast(words >> 33, np.int32), np.float32) + 0.5) * 2.0**-31
    exponent = (view(uniform, np.int32) - _SQRT_HALF) >> 23
    mantissa = view(view(uniform, np.int32) - (exponent << 23), np.float32)
    ratio = (mantissa - 1) / (mantissa + 1)
    logarithm = ratio * _polynomial(ratio * ratio, _LOGARITHM)
    radius = sqrt(0 - (logarithm + cast(exponent, np.float32) * _LOG_TWO))
    cosine, sine = _phasor(words)
    return radius * cosine, radius * sine


@kernel
def draw_message(seed: int, group: int, bits: int) -> Planes:
    planes = np.empty(bits, np.uint64)
    for bit in range(bits):
        planes[bit] = _mix(_state(seed, group, MESSAGE, bit))
    return planes


@kernel
def draw_gains(
    seed: int, group: int, blocks: int, fixed: float, sight: float, scatter: float
) -> Rows:
    """The sum of a fixed, a uniformly turned and a Gaussian part, of the given amplitudes."""
    gains = new_rows(2 * blocks, np.float32)
    for block in range(blocks):
        cosine, sine = _phasor(_words(seed, group, SIGHT, block))
        real, imaginary = _gaussian(_words(seed, group, SCATTER, block))
        store(gains, 2 * block, cosine * sight + real * scatter + fixed)
        store(gains, 2 * block + 1, sine * sight + imaginary * scatter)
    return gains


@kernel
def fade(
    seed: int, group: int, packet: Rows, gains: Rows, symbol_blocks: np.ndarray, sigma: float
) -> None:
    """y = h·x + σ·n, in place."""
    for symbol, block in enumerate(symbol_blocks):
        noise_i, noise_q = _gaussian(_words(seed, group, NOISE, symbol))
        x_i, x_q = load(packet, 2 * symbol), load(packet, 2 * symbol + 1)
        h_i, h_q = load(gains, 2 * block), load(gains, 2 * block + 1)
        store(packet, 2 * symbol, h_i * x_i - h_q * x_q + noise_i * sigma)
        store(packet, 2 * symbol + 1, h_i * x_q + h_q * x_i + noise_q * sigma)
