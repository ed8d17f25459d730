"""The stages on either side of the packet receiver. Lanes hold tries."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Integers
from ...kernels.cordic import cordic
from ...kernels.vector.jit import helper
from ...kernels.vector.layout import Rows
from ...kernels.vector.simd import (
    LANES,
    Vector,
    absolute,
    cast,
    load,
    maximum,
    new_rows,
    splat,
    store,
)
from ...kernels.words import round_shift, saturate
from ..constants import (
    FREQUENCY_BITS,
    RATIO_BITS,
    SYMBOL_FRACTION_BITS,
)
from .parts import UNUSED, kernel


@kernel
def derotate(
    symbols: NDArray, bursts: Integers, tries: Integers, head: int, count: int,
    arctangents: Integers, fraction_bits: int, bits: int,
) -> Rows:  # fmt: skip
    """The packets of up to 64 tries as the receiver's rows. Spare lanes are 0."""
    rows, frequencies = new_rows(2 * count, np.int32), np.zeros(LANES, np.int32)
    rows[:], steps = 0, arctangents << UNUSED
    for lane, burst in enumerate(bursts):
        frequencies[lane] = tries[lane, 1] << (32 - FREQUENCY_BITS)
        for axis in range(2):
            source = symbols[burst, axis, tries[lane, 0] + head :]
            for symbol in range(count):
                rows[np.uint64(2 * symbol + axis), np.uint64(lane)] = source[np.uint64(symbol)]
    for symbol in range(count):
        angle = load(frequencies, 0) * -symbol >> UNUSED << UNUSED
        turned = cordic(load(rows, 2 * symbol), load(rows, 2 * symbol + 1), angle, steps, False)
        for axis in range(2):
            scaled = round_shift(turned[axis] << fraction_bits, SYMBOL_FRACTION_BITS + 1)
            store(rows, 2 * symbol + axis, saturate(scaled, bits))
    return rows


@helper
def _wide(rows: Rows, symbol: int) -> tuple[Vector, Vector]:
    return cast(load(rows, 2 * symbol), np.int64), cast(load(rows, 2 * symbol + 1), np.int64)


@kernel
def correlate(packets: Rows, sent: Rows, symbol_blocks: Integers, levels: Integers) -> Rows:
    """Five rows for each block."""
    blocks = symbol_blocks[-1] + 1
    sums, gains = np.zeros((5 * blocks, LANES), np.int64), np.empty((2 * blocks, LANES), np.int64)
    for symbol, block in enumerate(symbol_blocks):
        (i, q), (a, b) = _wide(packets, symbol), _wide(sent, symbol)
        for part, term in enumerate((i * i + q * q, a * a + b * b, i * a + q * b, q * a - i * b)):
            store(sums, 5 * block + part, load(sums, 5 * block + part) + term)
    for row in range(2 * blocks):
        first = row // 2 * 5
        for lane in range(LANES):
            correlation = sums[first + 2 + row % 2, lane]
            size = (abs(correlation) << RATIO_BITS) // max(sums[first + 1, lane], 1)
            gains[row, lane] = size if correlation > 0 else -size
    for symbol, block in enumerate(symbol_blocks):
        (i, q), (a, b) = _wide(packets, symbol), _wide(sent, symbol)
        x, y = load(gains, 2 * block), load(gains, 2 * block + 1)
        power, excess = (x * x + y * y) >> RATIO_BITS, splat(np.int64(0))
        for z, own in ((i * x + q * y, a), (q * x - i * y, b)):
            nearest = of_own = (2 * z - power * own) * own
            for number in range(levels.shape[1]):
                level = levels[symbol, number]
                nearest = maximum(nearest, (2 * absolute(z) - power * level) * level)
            excess = excess + nearest - of_own
        store(sums, 5 * block + 4, load(sums, 5 * block + 4) + (excess >> RATIO_BITS))
    return sums
