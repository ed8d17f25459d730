"""From a peak to its tries. Lanes hold neighbouring symbols, starts or bins."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Integers
from ...kernels.vector.jit import inner_loop
from ...kernels.vector.layout import Rows
from ...kernels.vector.simd import LANES, cast, load, splat, store
from ...kernels.words import round_shift, saturate
from ..constants import (
    ANGLE_BITS,
    BIN_FRACTION_BITS,
    FREQUENCY_BITS,
    LOG_FRACTION_BITS,
    NAT,
    PHASOR_BITS,
    PHASOR_LENGTH,
    PHASOR_SHIFT,
    RATIO_BITS,
    SYMBOL_BITS,
    TIMING_BITS,
    Constants,
)
from ..evidence import RINGS
from ..plan import (
    NUDGE_DOUBT,
    PHASES,
    STARTS,
    TIMING_MARGIN,
    TRIES,
)
from .parts import UNUSED, drop_doubtful, keep_best, kernel, log2, to_polar


@kernel
def search(
    fixed: Constants, twiddles: NDArray, filtered: NDArray, peaks: Integers
) -> tuple[NDArray, ...]:
    """Each peak's timing, symbols as (axis, symbol), its tries, their number and likeness."""
    count, window = len(peaks), fixed.length + 2 * fixed.reach
    rows, steps = -(-window // LANES) + 1, fixed.arctangents << UNUSED
    timings, symbols = np.empty(count, np.int64), np.zeros((count, 2, rows * LANES), np.int32)
    tries, counts = np.zeros((count, TRIES, 3), np.int64), np.zeros(count, np.int64)
    polar, presence = np.zeros((2, rows * LANES), np.int32), np.zeros((3, rows * LANES), np.int32)
    scratch, terms = np.zeros((4, LANES), np.int32), np.empty((fixed.length, 2), np.int32)
    spectrum = np.empty(twiddles.shape[0] * LANES, np.int32)
    starts, likeness = np.zeros((STARTS, 3), np.int64), np.empty(count, np.int64)
    for burst in range(count):
        peak, energy = peaks[burst, 0], peaks[burst, 1]
        timings[burst] = _estimate_timing(fixed, filtered, peak, steps, scratch)
        shift = max((log2(energy) + fixed.level_offset) >> (LOG_FRACTION_BITS + 1), 0)
        _interpolate(fixed, filtered, peak, timings[burst], shift, symbols[burst])
        _measure_rings(fixed, symbols[burst], steps, polar)
        found = 0
        for number in range(_rank_starts(fixed, polar, steps, presence, scratch, starts)):
            start, present = starts[number, 0], starts[number, 1]
            _measure_spectrum(fixed, twiddles, polar, start, steps, terms, spectrum)
            found = _add_tries(fixed, spectrum, start, present, tries[burst], found)
        likeness[burst] = tries[burst, 0, 2]
        for ring in polar[0, tries[burst, 0, 0] :][: fixed.length]:
            likeness[burst] -= fixed.spread[np.uint64(ring)]
        if likeness[burst] >= fixed.least_likeness:
            counts[burst] = _finish_tries(fixed, tries[burst], found)
        tries[burst, counts[burst] :] = 0
    return timings, symbols, tries, counts, likeness


@inner_loop
def _estimate_timing(
    fixed: Constants, filtered: NDArray, peak: int, steps: Integers, scratch: Rows
) -> int:
    x = y = 0
    for axis in range(2):
        for phase in range(PHASES):
            row, power = filtered[axis, phase, peak - TIMING_MARGIN :], 0
            for symbol in range(fixed.length + 2 * TIMING_MARGIN):
                power += np.int64(row[np.uint64(symbol)]) * row[np.uint64(symbol)]
            x, y = x + (1, 0, -1, 0)[phase] * power, y + (0, 1, 0, -1)[phase] * power
    shift = 0
    while max(abs(x), abs(y)) >> shift >= 1 << (SYMBOL_BITS - 1):
        shift += 1
    store(scratch, 0, to_polar(splat(np.int32(x >> shift)), splat(np.int32(y >> shift)), steps)[1])
    return round_shift(np.int64(scratch[0, 0]), ANGLE_BITS - TIMING_BITS) & ((1 << TIMING_BITS) - 1)


@inner_loop
def _interpolate(
    fixed: Constants, filtered: NDArray, peak: int, timing: int, shift: int, symbols: NDArray
) -> None:
    for axis in range(2):
        for row in range(symbols.shape[1] // LANES - 1):
            total = splat(np.int32(0))
            for tap in range(4):
                place = PHASES * (peak - fixed.reach + row * LANES) + (timing >> 5) + tap - 1
                x = load(filtered[axis, place % PHASES, place // PHASES :], 0)
                total = total + x * fixed.interpolator_taps[timing & 31, tap]
            store(symbols[axis], row, saturate(round_shift(total, shift), SYMBOL_BITS))


@inner_loop
def _measure_rings(fixed: Constants, symbols: NDArray, steps: Integers, polar: NDArray) -> None:
    for row in range(symbols.shape[1] // LANES - 1):
        radius, angle = to_polar(load(symbols[0], row), load(symbols[1], row), steps)
        store(polar[0], row, radius)
        store(polar[1], row, angle)
    reach, blocks = fixed.reach, fixed.ring_sums.size
    for block in range(blocks):
        first, stop, total = (
            fixed.block_bounds[block] + reach,
            fixed.block_bounds[block + 1] + reach,
            0,
        )
        for symbol in range(first, stop):
            total += polar[0, symbol]
        scale = (fixed.ring_sums[block] << RATIO_BITS) // max(total, 1)
        for symbol in range(first if block else 0, stop + (reach if block == blocks - 1 else 0)):
            polar[0, symbol] = min(polar[0, symbol] * scale >> RATIO_BITS, RINGS - 1)


@inner_loop
def _term(fixed: Constants, polar: NDArray, start: int, position: int) -> tuple[int, int]:
    place = np.uint64(start + position)
    weight = fixed.weights[np.uint64(fixed.kinds[position]), np.uint64(polar[0, place])]
    angle = fixed.harmonics[position] * polar[1, place] - fixed.known_angles[position]
    index = np.uint64(angle >> (ANGLE_BITS - PHASOR_BITS) & ((1 << PHASOR_BITS) - 1))
    x, y = weight * fixed.phasors[index, 0], weight * fixed.phasors[index, 1]
    return round_shift(x, PHASOR_SHIFT), round_shift(y, PHASOR_SHIFT)


@inner_loop
def _rank_starts(
    fixed: Constants, polar: NDArray, steps: Integers, presence: NDArray, scratch: Rows,
    starts: Integers,
) -> int:  # fmt: skip
    for kind in range(1, 3):
        for symbol in range(fixed.length + 2 * fixed.reach):
            presence[kind, symbol] = fixed.presence[kind, np.uint64(polar[0, symbol])]
    present = score = splat(np.int32(0))
    for position in range(fixed.length):
        present = present + load(presence[fixed.kinds[position], position:], 0)
    for run in range(fixed.run_bounds.size - 1):
        for start in range(2 * fixed.reach + 1):
            x = y = 0
            for number in range(fixed.run_bounds[run], fixed.run_bounds[run + 1]):
                term = _term(fixed, polar, start, fixed.run_positions[number])
                x, y = x + term[0], y + term[1]
            scratch[0, start], scratch[1, start] = x, y
        size = to_polar(load(scratch, 0), load(scratch, 1), steps)[0]
        score = score + (size * PHASOR_LENGTH >> PHASOR_SHIFT)
    store(scratch, 2, present)
    store(scratch, 3, present + score)
    count = 0
    for start in range(2 * fixed.reach + 1):
        count = keep_best(starts, count, start, scratch[2, start], scratch[3, start])
    return drop_doubtful(starts, count)


@inner_loop
def _measure_spectrum(
    fixed: Constants, twiddles: NDArray, polar: NDArray, start: int, steps: Integers,
    terms: NDArray, spectrum: NDArray,
) -> None:  # fmt: skip
    for position in range(fixed.length):
        terms[position, 0], terms[position, 1] = _term(fixed, polar, start, position)
    for row in range(twiddles.shape[0]):
        total, turns = splat(np.int32(0)), twiddles[row]
        for line in range(fixed.line_bounds.size - 1):
            x = y = splat(np.int32(0))
            for number in range(fixed.line_bounds[line], fixed.line_bounds[line + 1]):
                place = fixed.line_positions[number]
                cosine = cast(load(turns, 2 * place), np.int32)
                sine = cast(load(turns, 2 * place + 1), np.int32)
                a, b = terms[place, 0], terms[place, 1]
                x, y = x + cosine * a - sine * b, y + sine * a + cosine * b
            total = total + to_polar(x >> PHASOR_SHIFT, y >> PHASOR_SHIFT, steps)[0]
        store(spectrum, row, total)


@inner_loop
def _add_tries(
    fixed: Constants, spectrum: NDArray, start: int, present: int, tries: Integers, count: int
) -> int:
    last, half = fixed.bins.size - 2, 1 << (BIN_FRACTION_BITS - 1)
    for number in range(1, last + 1):
        left, middle, right = spectrum[number - 1], spectrum[number], spectrum[number + 1]
        if (middle > left or number == 1) and (middle >= right or number == last):
            slope = np.int64(right) - left
            size = min(half * abs(slope) // max(2 * middle - left - right, 1), half)
            fine = (fixed.bins[number] << BIN_FRACTION_BITS) + (size if slope > 0 else -size)
            frequency = fine << (FREQUENCY_BITS - BIN_FRACTION_BITS - fixed.bin_bits)
            score = present + middle + (abs(slope) * size >> (BIN_FRACTION_BITS + 2))
            count = keep_best(tries, count, start, frequency, score)
    return count


@inner_loop
def _finish_tries(fixed: Constants, tries: Integers, count: int) -> int:
    start, frequency, score = tries[0, 0], tries[0, 1], tries[0, 2] - NUDGE_DOUBT * NAT
    for sign in (1, -1):
        count = keep_best(tries, count, start, frequency + sign * fixed.nudge, score)
    return drop_doubtful(tries, count)
