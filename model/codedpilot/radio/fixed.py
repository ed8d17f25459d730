"""The front end in NumPy integers: the definition of its every bit.

A complex word is a pair (I, Q) on the last axis. docs/radio.md explains the stages.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .. import fixed as packets
from ..arrays import Flags, Integers, Stages
from ..fixed import cordic
from ..fixed.estimator import multiply_conjugate
from ..fixed.samples import modulate
from ..fixed.words import round_shift, saturate, shift_to_fit
from ..link.settings import Link
from ..modulation import QPSK
from .choices import Try, find_step, find_summits, hold_peaks, rank_tries, shortlist, sum_windows
from .constants import (
    ANGLE_BITS,
    BIN_FRACTION_BITS,
    CONVERTER_BITS,
    CORDIC,
    FREQUENCY_BITS,
    LOG_FRACTION_BITS,
    NAT,
    PHASOR_BITS,
    PHASOR_LENGTH,
    PHASOR_SHIFT,
    RATIO_BITS,
    SHAPED_FRACTION_BITS,
    SYMBOL_BITS,
    SYMBOL_FRACTION_BITS,
    TAP_FRACTION_BITS,
    TIMING_BITS,
    Constants,
    as_samples,
    constants,
    twiddles,
)
from .evidence import RINGS
from .plan import (
    DC_SYMBOLS,
    PHASES,
    RANK_POWER,
    STARTS,
    TIMING_MARGIN,
    TRIES,
    plan_of,
)


def transmit(link: Link, message: ArrayLike) -> Integers:
    """The converter's words for one burst for each message."""
    return shape(link, insert_sync(link, packets.transmit(link, message)))


def insert_sync(link: Link, packet: Integers) -> Integers:
    head, tail = (modulate(bits, QPSK, link.arithmetic) for bits in plan_of(link).sync_bits)
    head, tail = (np.tile(end, (*packet.shape[:-2], 1, 1)) for end in (head, tail))
    return np.concatenate([head, packet, tail], axis=-2)


def shape(link: Link, symbols: Integers) -> Integers:
    fixed, batch = constants(link), symbols.shape[:-2]
    taps = fixed.pulse_taps.reshape(-1, fixed.samples_per_symbol)
    sums = np.zeros((*batch, fixed.length + len(taps), fixed.samples_per_symbol, 2), np.int64)
    for lag, row in enumerate(taps):
        sums[..., lag : lag + fixed.length, :, :] += symbols[..., None, :] * row[:, None]
    shift = TAP_FRACTION_BITS + link.arithmetic.sample_fraction_bits - SHAPED_FRACTION_BITS
    samples = sums.reshape(*batch, sums.shape[-3] * fixed.samples_per_symbol, 2)
    return saturate(round_shift(samples, shift), CONVERTER_BITS)


def narrow(words: Integers, bits: int) -> Integers:
    """The same for a converter of fewer bits."""
    return saturate(round_shift(words, CONVERTER_BITS - bits), bits)


def receive(link: Link, samples: ArrayLike) -> Stages:
    """Every stage's output for a stream of converter words, which silence follows.

    From `peak` on there is a row for each peak that is like enough to a burst. From `chosen` on
    it is of the first try that passed, or else of the first.
    """
    fixed, words = constants(link), as_samples(samples)
    words = np.pad(words, ((0, plan_of(link).silence_after(len(words))), (0, 0)))
    centred = remove_dc(fixed, words.astype(np.int64))
    filtered = match_filter(fixed, centred)
    detected = detect(fixed, filtered)

    bursts = []
    for peak, energy in detected:
        timing = estimate_timing(fixed, filtered, peak)
        symbols = interpolate(fixed, filtered, peak, timing, control_level(fixed, energy))
        tries, likeness = search(fixed, symbols)
        if likeness >= fixed.least_likeness:
            listed = np.pad(np.array(tries), ((0, TRIES - len(tries)), (0, 0)))
            found = {"peak": peak, "energy": energy, "timing": timing, "symbols": symbols}
            found |= {"tries": listed, "count": len(tries), "likeness": likeness}
            bursts.append(found | decode(link, symbols, tries))
    stages: Stages = {
        "samples": words,
        "centred": centred,
        "filtered": filtered,
        "detected": detected,
    }
    return stages | {
        name: np.array([burst[name] for burst in bursts], dtype).reshape(-1, *shape)
        for name, (dtype, shape) in burst_stages(link).items()
    }


def burst_stages(link: Link) -> dict[str, tuple[type, tuple[int, ...]]]:
    """The type and shape of what is known of each burst."""
    plan = plan_of(link)
    shapes = {"peak": (), "energy": (), "timing": (), "symbols": (plan.window, 2)}
    shapes |= {
        "tries": (TRIES, 3),
        "count": (),
        "likeness": (),
        "chosen": (),
        "packet": (link.symbols, 2),
    }
    numbers = {name: (np.int64, shape) for name, shape in shapes.items()}
    verdict = {"received": (np.uint8, (link.message_bits,)), "passed": (np.bool_, ())}
    return {**numbers, "sums": (np.int64, (link.blocks, 5)), **verdict}


def remove_dc(fixed: Constants, words: Integers) -> Integers:
    """Subtract a running mean, which moves after each block of `DC_SYMBOLS`, or jumps."""
    blocks = words.reshape(-1, DC_SYMBOLS * fixed.samples_per_symbol, 2).copy()
    total, before = np.zeros((2, 2), np.int64)
    for block in blocks:
        block -= round_shift(total, fixed.dc_shift)
        stepped, before = find_step(block, before)
        total = total + block.sum(axis=0) * np.where(
            stepped, (1 << fixed.dc_shift) // len(block), 1
        )
    return saturate(blocks.reshape(-1, 2), CONVERTER_BITS)


def match_filter(fixed: Constants, centred: Integers) -> Integers:
    """`PHASES` samples for each symbol: (symbol, phase, 2)."""
    rate, size = fixed.samples_per_symbol, fixed.filter_taps.shape[1]
    windows = sliding_window_view(np.pad(centred, ((size - rate, 0), (0, 0))), size, axis=0)[::rate]
    return round_shift(windows @ fixed.filter_taps.T, TAP_FRACTION_BITS).swapaxes(1, 2)


def detect(fixed: Constants, filtered: Integers) -> Integers:
    """Where a burst's length is loud between two quiet guards: rows of position and energy."""
    before, inside, after = sum_windows((filtered**2).sum(axis=(1, 2)), fixed.length, fixed.guard)
    eligible = np.maximum(before, after) < (inside >> 8) * fixed.quiet >> (RATIO_BITS - 8)
    rank = RANK_POWER * log2(inside) - log2(before + after)
    peaks = np.fromiter(hold_peaks(eligible, rank, fixed.hold), np.int64)
    return np.stack([peaks, inside[peaks]], axis=-1)


def estimate_timing(fixed: Constants, filtered: Integers, peak: int) -> int:
    """The phase of the line that |y|² has at the symbol rate (Oerder and Meyr)."""
    span = filtered[max(peak - TIMING_MARGIN, 0) : peak + fixed.length + TIMING_MARGIN]
    power = (span**2).sum(axis=(0, 2))
    line = power[:2] - power[2:]
    x, y = line >> shift_to_fit(np.abs(line).max(), SYMBOL_BITS)
    angle = cordic.to_polar(x, y, CORDIC)[1]
    return int(round_shift(angle, ANGLE_BITS - TIMING_BITS)) % (1 << TIMING_BITS)


def control_level(fixed: Constants, energy: Integers) -> int:
    """The shift that takes a burst of this energy to the level of symbols."""
    return max(int(log2(energy) + fixed.level_offset) >> (LOG_FRACTION_BITS + 1), 0)


def interpolate(
    fixed: Constants, filtered: Integers, peak: int, timing: int, shift: int
) -> Integers:
    """One sample for each symbol, from `reach` before the peak to `reach` after the burst."""
    phase, fraction = divmod(timing, len(fixed.interpolator_taps))
    symbols = np.arange(peak - fixed.reach, peak + fixed.length + fixed.reach)
    places = PHASES * symbols[:, None] + phase + np.arange(-1, 3)
    samples = np.where(
        places[..., None] < 0, 0, filtered[places.clip(0) // PHASES, places % PHASES]
    )
    return saturate(round_shift(fixed.interpolator_taps[fraction] @ samples, shift), SYMBOL_BITS)


def search(fixed: Constants, symbols: Integers) -> tuple[list[Try], int]:
    """The likeliest starts and frequencies, and the likeness of the best."""
    presence, spread, terms = weigh_starts(fixed, *measure_rings(fixed, symbols))
    guesses = [
        Try(start, frequency, presence[start] + height)
        for start in rank_starts(fixed, presence, terms)
        for frequency, height in estimate_frequencies(fixed, measure_spectrum(fixed, terms[start]))
    ]
    tries = rank_tries(guesses, fixed.nudge, NAT)
    return tries, tries[0].score - spread[tries[0].start]


def measure_rings(fixed: Constants, symbols: Integers) -> tuple[Integers, Integers]:
    """Each symbol's radius against the mean of its block, and its angle."""
    radii, angles = cordic.to_polar(symbols[:, 0], symbols[:, 1], CORDIC)
    totals = np.add.reduceat(radii[fixed.reach :][: fixed.length], fixed.block_bounds[:-1])
    scales = ((fixed.ring_sums << RATIO_BITS) // np.maximum(totals, 1)).repeat(
        np.diff(fixed.block_bounds)
    )
    return np.minimum(radii * np.pad(scales, fixed.reach, "edge") >> RATIO_BITS, RINGS - 1), angles


def weigh_starts(fixed: Constants, rings: Integers, angles: Integers) -> tuple[Integers, ...]:
    """For each start: the nats of its radii for a burst and for noise, and its symbols' terms."""
    rings, angles = (sliding_window_view(x, fixed.length) for x in (rings, angles))
    presence, spread = fixed.presence[fixed.kinds, rings], fixed.spread[rings]
    return presence.sum(axis=-1), spread.sum(axis=-1), weigh(fixed, rings, angles)


def weigh(fixed: Constants, rings: Integers, angles: Integers) -> Integers:
    """Take the modulation off each symbol, and give it the length that its ring has earned."""
    turned = (fixed.harmonics * angles - fixed.known_angles) >> (ANGLE_BITS - PHASOR_BITS)
    phasors = fixed.phasors[turned % (1 << PHASOR_BITS)]
    return round_shift(fixed.weights[fixed.kinds, rings][..., None] * phasors, PHASOR_SHIFT)


def rank_starts(fixed: Constants, presence: Integers, terms: Integers) -> list[int]:
    """By the radii of the unknown symbols, and the correlation of each run of known ones."""
    runs = np.add.reduceat(terms[:, fixed.run_positions], fixed.run_bounds[:-1], axis=1)
    correlation = (_magnitude(runs) * PHASOR_LENGTH >> PHASOR_SHIFT).sum(axis=-1)
    return list(shortlist(presence + correlation, STARTS, NAT))


def measure_spectrum(fixed: Constants, terms: Integers) -> Integers:
    """The log-likelihood of each bin's frequency, with the best phase for each line."""
    products = multiply_conjugate(terms[:, None], twiddles(fixed) * (1, -1))
    lines = np.add.reduceat(products[fixed.line_positions], fixed.line_bounds[:-1])
    return np.asarray(_magnitude(lines >> PHASOR_SHIFT).sum(axis=0))


def estimate_frequencies(fixed: Constants, spectrum: Integers) -> list[tuple[int, int]]:
    """The place and height of the parabola through each summit and its neighbours."""
    summits, half = find_summits(spectrum), 1 << (BIN_FRACTION_BITS - 1)
    left, middle, right = (spectrum[summits + side] for side in (-1, 0, 1))
    slope = right - left
    size = np.minimum(half * np.abs(slope) // np.maximum(2 * middle - left - right, 1), half)
    fine = (fixed.bins[summits] << BIN_FRACTION_BITS) + np.sign(slope) * size
    frequencies = fine << (FREQUENCY_BITS - BIN_FRACTION_BITS - fixed.bin_bits)
    heights = middle + (np.abs(slope) * size >> (BIN_FRACTION_BITS + 2))
    return list(zip(frequencies.tolist(), heights.tolist(), strict=True))


def decode(link: Link, symbols: Integers, tries: list[Try]) -> dict[str, ArrayLike]:
    """Give each try to the packet receiver in turn, until one passes its CRC and the check."""
    outcomes: list[dict[str, ArrayLike]] = []
    for number, guess in enumerate(tries):
        packet = derotate(link, symbols, guess)
        reception = packets.receive(link, packet)
        sums = correlate(link, packet, packets.transmit(link, reception.received))
        passed = reception.crc_ok & check(link, sums)
        outcomes.append({"chosen": number, "packet": packet, "sums": sums})
        outcomes[-1] |= {"received": reception.received, "passed": passed}
        if passed:
            return outcomes[-1]
    return outcomes[0]


def derotate(link: Link, symbols: Integers, guess: Try) -> Integers:
    """The packet of a try, without its frequency offset, as the packet receiver's samples."""
    x, y = symbols[guess.start :][plan_of(link).packet].T
    angles = -int(guess.frequency) * np.arange(link.symbols) >> (FREQUENCY_BITS - ANGLE_BITS)
    turned = np.stack(cordic.rotate(x, y, angles, CORDIC), axis=-1)
    # The extra bit takes off the CORDIC's gain, and 1.7 dB more.
    scaled = round_shift(turned << link.arithmetic.sample_fraction_bits, SYMBOL_FRACTION_BITS + 1)
    return saturate(scaled, link.arithmetic.sample_bits)


def correlate(link: Link, packet: Integers, sent: Integers) -> Integers:
    """For each block Σ|y|², Σ|x|², the two parts of Σ y·x*, and the *excess*: by how much more
    than the nearest points of the constellation the packet x lies from its samples y."""
    terms = np.column_stack(
        [(packet**2).sum(-1), (sent**2).sum(-1), multiply_conjugate(packet, sent)]
    )
    sums = np.add.reduceat(terms, link.pilot_indices[:, 0])
    gain = estimate_gain(sums)[link.symbol_blocks]
    z, power = multiply_conjugate(packet, gain), (gain**2).sum(-1, keepdims=True) >> RATIO_BITS
    levels = constants(link).levels.T[..., None]
    nearest = (2 * np.abs(z) * levels - power * levels**2).max(axis=0)
    excess = (nearest - (2 * z * sent - power * sent**2)).sum(axis=-1) >> RATIO_BITS
    return np.column_stack([sums, np.add.reduceat(excess, link.pilot_indices[:, 0])])


def check(link: Link, sums: Integers) -> Flags:
    """Whether a packet explains its samples in fewer bits than noise does, or uncoded symbols.

    n symbols of noise come within a share d of their energy of a given packet with a chance of
    d^(n - 1), and there are 2^K packets. Another link's bursts come closer, but they are much
    closer still to the nearest points.
    """
    received, excess, free = sums[..., 0], sums[..., 4], np.bincount(link.symbol_blocks) - 1
    residual = measure_residual(sums)
    over_noise, over_uncoded = (
        (log2(x) - log2(residual)) @ free >> LOG_FRACTION_BITS
        for x in (received, residual - excess)
    )
    least_over_noise, least_over_uncoded = plan_of(link).least_fits
    return np.asarray((over_noise >= least_over_noise) & (over_uncoded >= least_over_uncoded))


def measure_residual(sums: Integers) -> Integers:
    """The energy of each block's samples that its packet does not explain."""
    return sums[..., 0] - ((estimate_gain(sums) * sums[..., 2:4]).sum(axis=-1) >> RATIO_BITS)


def estimate_gain(sums: Integers) -> Integers:
    correlation, energy = sums[..., 2:4], np.maximum(sums[..., 1:2], 1)
    return np.sign(correlation) * ((np.abs(correlation) << RATIO_BITS) // energy)


def log2(value: Integers) -> Integers:
    """To within 0.01, by a parabola between the powers of two. That of 0 is 0."""
    value = np.maximum(value, 1)
    exponent, one = shift_to_fit(value, 1) - 1, 1 << LOG_FRACTION_BITS
    fraction = (value << (62 - exponent) >> (62 - LOG_FRACTION_BITS)) - one
    return exponent * one + fraction + (11 * fraction * (one - fraction) >> (LOG_FRACTION_BITS + 5))


def _magnitude(words: Integers) -> Integers:
    return cordic.to_polar(words[..., 0], words[..., 1], CORDIC)[0]
