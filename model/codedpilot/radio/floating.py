"""The front end in floating point: the stages of `radio.fixed`, under the same names."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .. import floating as packets
from ..arrays import Complexes, Flags, Integers, Reals, as_complexes
from ..errors import InputError
from ..link import transmitter
from ..link.settings import Link
from .bursts import Bursts, measure_fit
from .choices import Try, find_step, find_summits, hold_peaks, rank_tries, shortlist, sum_windows
from .evidence import RINGS
from .plan import (
    DC_SYMBOLS,
    PHASES,
    RANK_POWER,
    STARTS,
    TIMING_MARGIN,
    Plan,
    plan_of,
)
from .pulse import lagrange

#: Takes rows of symbols, and their noise variance.
PacketReceiver = Callable[[Complexes, float], packets.Reception]


def transmit(link: Link, message: ArrayLike) -> Complexes:
    """One burst for each message, at unit mean power between its tails."""
    plan, packet = plan_of(link), transmitter.transmit(link, message)
    symbols = np.tile(plan.known, (*packet.shape[:-1], 1))
    symbols[..., plan.packet] = packet
    return shape(plan, symbols)


def shape(plan: Plan, symbols: Complexes) -> Complexes:
    batch, taps = symbols.shape[:-1], plan.pulse_taps.reshape(-1, plan.radio.samples_per_symbol)
    sums = np.zeros((*batch, plan.length + len(taps), taps.shape[1]), complex)
    for lag, row in enumerate(taps):
        sums[..., lag : lag + plan.length, :] += symbols[..., None] * row
    return sums.reshape(*batch, plan.samples)


def receive(link: Link, samples: ArrayLike) -> Bursts:
    """Find and decode the bursts of a stream, which silence follows. Full scale is taken as 1."""
    stream = as_complexes("samples", samples)
    if stream.ndim != 1:
        raise InputError(f"samples must be one stream, not of the shape {stream.shape}")
    return run(plan_of(link), stream, partial(packets.receive, link))


def run(plan: Plan, stream: Complexes, receive_packets: PacketReceiver) -> Bursts:
    centred = remove_dc(plan, np.pad(stream, (0, plan.silence_after(len(stream)))))
    filtered = match_filter(plan, centred)

    bursts = [Bursts.none(plan.link)]
    for peak, energy in detect(plan, filtered):
        timing, level = estimate_timing(plan, filtered, peak), control_level(plan, energy)
        symbols = interpolate(plan, filtered, peak + timing) / level
        tries, likeness = search(plan, symbols)
        if likeness >= plan.evidence.least_likeness:
            bursts.append(decode(plan, symbols, tries, peak + timing, level, receive_packets))
    return Bursts.join(bursts)


def remove_dc(plan: Plan, stream: Complexes) -> Complexes:
    parts = np.stack([stream.real, stream.imag], axis=-1)
    dc, before = np.zeros((2, 2))
    for block in parts.reshape(-1, DC_SYMBOLS * plan.radio.samples_per_symbol, 2):
        block -= dc
        stepped, before = find_step(block, before)
        dc = dc + block.sum(axis=0) / np.where(stepped, len(block), 2**plan.dc_shift)
    return parts @ np.array([1, 1j])


def match_filter(plan: Plan, centred: Complexes) -> Complexes:
    rate, size = plan.radio.samples_per_symbol, plan.filter_taps.shape[1]
    padded = np.pad(centred, (size - rate, 0))
    return np.stack([np.correlate(padded, taps)[::rate] for taps in plan.filter_taps], axis=-1)


def detect(plan: Plan, filtered: Complexes) -> list[tuple[int, float]]:
    energy = (np.abs(filtered) ** 2).sum(axis=1)
    floor = 1e-12 * energy.sum() + 1e-300  # above what rounding leaves of a window of silence
    before, inside, after = (x + floor for x in sum_windows(energy, plan.length, plan.guard))
    eligible = np.maximum(before, after) / plan.guard < plan.quiet * inside / plan.length
    rank = RANK_POWER * np.log2(inside) - np.log2(before + after)
    return [(peak, inside[peak]) for peak in hold_peaks(eligible, rank, plan.hold)]


def estimate_timing(plan: Plan, filtered: Complexes, peak: int) -> float:
    span = filtered[max(peak - TIMING_MARGIN, 0) : peak + plan.length + TIMING_MARGIN]
    line = (np.abs(span) ** 2).sum(axis=0) @ 1j ** np.arange(PHASES)
    return float(np.angle(line) / (2 * np.pi) % 1)


def control_level(plan: Plan, energy: float) -> float:
    return float(np.sqrt(energy / plan.unit_energy))


def interpolate(plan: Plan, filtered: Complexes, time: float) -> Complexes:
    whole, fraction = divmod(PHASES * time, 1)
    symbols = np.arange(-plan.reach, plan.length + plan.reach)
    places = int(whole) + PHASES * symbols[:, None] + np.arange(-1, 3)
    return np.where(places < 0, 0, filtered.ravel()[places.clip(0)]) @ lagrange(fraction)


def search(plan: Plan, symbols: Complexes) -> tuple[list[Try], float]:
    rings, angles = measure_rings(plan, symbols)
    rings, angles = (
        sliding_window_view(rings, plan.length),
        sliding_window_view(angles, plan.length),
    )
    presence, terms = (
        plan.evidence.presence[plan.kinds, rings].sum(axis=-1),
        weigh(plan, rings, angles),
    )
    guesses = [
        Try(start, frequency, presence[start] + height)
        for start in rank_starts(plan, presence, terms)
        for frequency, height in estimate_frequencies(plan, measure_spectrum(plan, terms[start]))
    ]
    tries = rank_tries(guesses, plan.nudge, 1)
    return tries, tries[0].score - plan.evidence.spread[rings[tries[0].start]].sum()


def measure_rings(plan: Plan, symbols: Complexes) -> tuple[Integers, Reals]:
    radii = np.abs(symbols)
    totals = np.bincount(plan.blocks, radii[plan.reach :][: plan.length])
    scales = np.pad(
        (plan.evidence.ring_sums / np.maximum(totals, 1e-9))[plan.blocks], plan.reach, "edge"
    )
    return np.minimum(radii * scales, RINGS - 1).astype(np.int64), np.angle(symbols)


def weigh(plan: Plan, rings: Integers, angles: Reals) -> Complexes:
    turned = plan.harmonics * angles - np.angle(plan.known)
    return np.asarray(plan.evidence.weights[plan.kinds, rings] * np.exp(1j * turned))


def rank_starts(plan: Plan, presence: Reals, terms: Complexes) -> list[int]:
    correlation = sum(np.abs(terms[:, run].sum(axis=1)) for run in plan.runs)
    return list(shortlist(presence + correlation, STARTS, 1))


def measure_spectrum(plan: Plan, terms: Complexes) -> Reals:
    turns = np.outer(plan.harmonics * np.arange(plan.length), plan.bins / 2**plan.bin_bits)
    twiddles = np.exp(-2j * np.pi * turns)
    return np.sum([np.abs(terms[line] @ twiddles[line]) for line in plan.lines], axis=0)


def estimate_frequencies(plan: Plan, spectrum: Reals) -> list[tuple[float, float]]:
    summits = find_summits(spectrum)
    left, middle, right = (spectrum[summits + side] for side in (-1, 0, 1))
    fraction = np.clip((right - left) / np.maximum(2 * middle - left - right, 1e-9), -1, 1) / 2
    frequencies = (plan.bins[summits] + fraction) / 2**plan.bin_bits
    return list(zip(frequencies, middle + (right - left) * fraction / 4, strict=True))


def decode(
    plan: Plan,
    symbols: Complexes,
    tries: list[Try],
    time: float,
    level: float,
    receive_packets: PacketReceiver,
) -> Bursts:
    link, outcomes = plan.link, []
    for number, guess in enumerate(tries, 1):
        packet = derotate(plan, symbols, guess)[None]
        reception = receive_packets(packet, plan.noise_variance)
        sums = correlate(link, packet, transmitter.transmit(link, reception.received))
        passed = reception.crc_ok & check(link, sums)
        start = plan.first_sample([time + guess.start])
        frequency, level_db = np.array([[guess.frequency], [20 * np.log10(level)]])
        snr_db, equalised = measure_fit(link, packet, sums)
        made, message = np.where(passed, number, len(tries)), reception.received
        outcomes.append(
            Bursts(start, frequency, level_db, snr_db, made, passed, message, equalised)
        )
        if passed[0]:
            return outcomes[-1]
    return outcomes[0]


def derotate(plan: Plan, symbols: Complexes, guess: Try) -> Complexes:
    packet = symbols[guess.start :][plan.packet]
    return packet * np.exp(-2j * np.pi * guess.frequency * np.arange(len(packet)))


def correlate(link: Link, packet: Complexes, sent: Complexes) -> Reals:
    def by_block(terms: np.ndarray) -> np.ndarray:
        return np.add.reduceat(terms, link.pilot_indices[:, 0], axis=-1)

    energy, correlation = by_block(np.abs(sent) ** 2), by_block(packet * sent.conj())
    gain = (correlation / energy)[..., link.symbol_blocks]
    z, levels = packet * gain.conj(), plan_of(link).levels.T[:, None]
    nearest = sum(
        (2 * np.abs(axis) * levels - np.abs(gain * levels) ** 2).max(axis=0)
        for axis in (z.real, z.imag)
    )
    excess = by_block(nearest - (2 * (z * sent.conj()).real - np.abs(gain * sent) ** 2))
    return np.stack(
        [by_block(np.abs(packet) ** 2), energy, correlation.real, correlation.imag, excess], axis=-1
    )


def check(link: Link, sums: Reals) -> Flags:
    received, excess, free = sums[..., 0], sums[..., 4], np.bincount(link.symbol_blocks) - 1
    floor = 1e-12 * received + 1e-300
    residual = np.maximum(received - (sums[..., 2:4] ** 2).sum(axis=-1) / sums[..., 1], floor)
    over_noise, over_uncoded = (
        np.log2(np.maximum(x, floor) / residual) @ free for x in (received, residual - excess)
    )
    least_over_noise, least_over_uncoded = plan_of(link).least_fits
    return np.asarray((over_noise >= least_over_noise) & (over_uncoded >= least_over_uncoded))
