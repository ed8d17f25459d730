"""The stages that see every sample. Lanes hold neighbouring symbols."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Integers
from ...kernels.vector.jit import inner_loop
from ...kernels.vector.simd import LANES, cast, load, splat, store
from ...kernels.words import round_shift
from ..constants import (
    CONVERTER_BITS,
    RATIO_BITS,
    TAP_FRACTION_BITS,
    Constants,
)
from ..plan import (
    DC_SYMBOLS,
    RANK_POWER,
)
from .parts import kernel, log2


@kernel
def remove_dc(samples: NDArray, total: Integers, shift: int, branches: NDArray, first: int) -> None:
    """Whole blocks of samples into `branches`: (axis, sample of a symbol, symbol from `first`).

    `total` has the running sum of each axis, and then `find_step`'s `before` of each.
    """
    rate, limit = branches.shape[1], (1 << (CONVERTER_BITS - 1)) - 1
    for block in range(0, len(samples) // rate, DC_SYMBOLS):
        for axis in range(2):
            dc, error, balance = (total[axis] + (1 << shift >> 1)) >> shift, 0, 0
            for branch in range(rate):
                source = samples[block * rate + branch :, axis]
                target = branches[axis, branch, first + block :]
                for symbol in range(DC_SYMBOLS):
                    value = source[np.uint64(symbol * rate)] - dc
                    target[np.uint64(symbol)] = min(max(value, -limit), limit)
                    error += value
                    balance += (value > 0) - (value < 0)
            size = DC_SYMBOLS * rate
            judged = error if 4 * abs(balance) > 3 * size else 0
            change = 4 * (judged - total[2 + axis])
            stepped = (change < judged) != (change < -judged)
            total[axis] += error * ((1 << shift) // size if stepped else 1)
            total[2 + axis] = judged


@kernel
def match_filter(
    branches: NDArray, taps: Integers, count: int, filtered: NDArray, energy: Integers, first: int
) -> None:
    """`count` symbols into `filtered`, (axis, phase, symbol), and `energy`, from `first` on."""
    for symbol in range(0, count, LANES):
        _filter_row(branches, taps, symbol, filtered, energy, first + symbol)


@inner_loop
def _filter_row(
    branches: NDArray, taps: Integers, symbol: int, filtered: NDArray, energy: Integers, place: int
) -> None:
    rate, total = branches.shape[1], splat(np.int64(0))
    for axis in range(2):
        sum0 = sum1 = sum2 = sum3 = splat(np.int32(0))
        for lag in range(taps.shape[1] // rate):
            for branch in range(rate):
                x, tap = load(branches[axis, branch, symbol + lag :], 0), lag * rate + branch
                sum0, sum1 = sum0 + x * taps[0, tap], sum1 + x * taps[1, tap]
                sum2, sum3 = sum2 + x * taps[2, tap], sum3 + x * taps[3, tap]
        for phase, exact in enumerate((sum0, sum1, sum2, sum3)):
            value = round_shift(exact, TAP_FRACTION_BITS)
            store(filtered[axis, phase, place:], 0, value)
            total = total + cast(value, np.int64) * cast(value, np.int64)
    store(energy[place:], 0, total)


@kernel
def detect(fixed: Constants, energy: Integers, first: int, stop: int, best: Integers) -> Integers:
    """The peaks that are settled by positions `first` to `stop` - 1, each with its energy.

    `best` is the position, rank and energy of the peak in hand, and is kept up to date.
    """
    length, guard = fixed.length, fixed.guard
    peaks, count = np.empty(((stop - first) // fixed.hold + 1, 2), np.int64), 0
    before, inside = energy[first - guard : first].sum(), energy[first : first + length].sum()
    after = energy[first + length : first + length + guard].sum()
    for place in range(first, stop):
        if max(before, after) < (inside >> 8) * fixed.quiet >> (RATIO_BITS - 8):
            rank = RANK_POWER * log2(inside) - log2(before + after)
            if best[0] < 0 or rank > best[1]:
                best[0], best[1], best[2] = place, rank, inside
        if best[0] >= 0 and place - best[0] == fixed.hold:
            peaks[count, 0], peaks[count, 1] = best[0], best[2]
            best[0], count = -1, count + 1
        leaving, entering = energy[np.uint64(place)], energy[np.uint64(place + length)]
        before += leaving - energy[np.uint64(place - guard)]
        inside += entering - leaving
        after += energy[np.uint64(place + length + guard)] - entering
    return peaks[:count]
