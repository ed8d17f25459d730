"""The integer constants of a link's front end. All floating point ends here."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arithmetic import Arithmetic
from ..arrays import Integers, as_words
from ..errors import InputError
from ..fixed.constants import arctangents
from ..link.settings import Link
from .plan import plan_of
from .pulse import lagrange

#: Width of I and of Q at the converters. A narrower converter gives the top bits.
CONVERTER_BITS = 16
#: A burst leaves the transmitter at an RMS level of 2^SHAPED_FRACTION_BITS, 12 dB below full scale.
SHAPED_FRACTION_BITS = 13
#: Of every filter's taps. The matched filter doubles a signal, and at worst quadruples a stream.
TAP_FRACTION_BITS, FILTERED_BITS = 13, CONVERTER_BITS + 2
#: A timing estimate counts 128ths of a symbol, which is 32nds of a filtered sample.
TIMING_BITS = 7
#: A burst's symbols have an RMS level within 3 dB of 2^10, and 15 dB or more above that to spare.
SYMBOL_BITS, SYMBOL_FRACTION_BITS = 14, 10
#: Only its CORDIC's settings count.
CORDIC = Arithmetic(cordic_iterations=12, angle_bits=16)
ANGLE_BITS = CORDIC.angle_bits
#: Phasors are looked up by 10 bits of angle. At a length of 100/128, two of them undo the CORDIC's
#: gain.
PHASOR_BITS, PHASOR_LENGTH, PHASOR_SHIFT = 10, 100, 7
#: A score counts 64ths of a nat.
NAT = 64
#: A frequency counts 2^-24 of the symbol rate, and is interpolated to a 64th of a bin.
FREQUENCY_BITS, BIN_FRACTION_BITS = 24, 6
LOG_FRACTION_BITS = 12
#: What `level_offset` adds to the logarithm of a burst's power. The 1 rounds the shift.
LEVEL_BIAS = 2 * (TAP_FRACTION_BITS - SYMBOL_FRACTION_BITS) + 1
#: Of `quiet`, and of the ratios that the search and the check divide out.
RATIO_BITS = 16


def _whole(values: ArrayLike) -> Integers:
    return np.rint(values).astype(np.int64)


_ANGLES = 2 * np.pi * np.arange(1 << PHASOR_BITS) / (1 << PHASOR_BITS)
PHASORS = _whole(PHASOR_LENGTH * np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], -1))
#: Cubic Lagrange weights of four filtered samples, for each place between the middle two.
INTERPOLATOR_TAPS = _whole((1 << TAP_FRACTION_BITS) * lagrange(np.arange(32) / 32))


class Constants(NamedTuple):
    """The `Plan` in integers, under its names. Kernels take it whole."""

    samples_per_symbol: int
    length: int
    guard: int
    reach: int
    hold: int
    dc_shift: int
    pulse_taps: Integers
    filter_taps: Integers
    #: `quiet` · guard / length with `RATIO_BITS`: it compares sums, not means.
    quiet: int
    interpolator_taps: Integers
    #: Takes the logarithm of a burst's energy to twice its shift.
    level_offset: int
    arctangents: Integers
    #: The first position of each block, and the end of the last.
    block_bounds: Integers
    #: What the rings of each block should add up to.
    ring_sums: Integers
    kinds: Integers
    harmonics: Integers
    known_angles: Integers
    presence: Integers
    weights: Integers
    phasors: Integers
    #: `runs` and `lines` as the positions of one after another, and where each begins and ends.
    run_positions: Integers
    run_bounds: Integers
    line_positions: Integers
    line_bounds: Integers
    bin_bits: int
    bins: Integers
    nudge: int
    spread: Integers
    least_likeness: int
    levels: Integers


@lru_cache(maxsize=16)
def constants(link: Link) -> Constants:
    plan, one = plan_of(link), 1 << TAP_FRACTION_BITS
    filter_gain = min(2, 3.98 / np.abs(plan.filter_taps).sum(axis=1).max())
    weights = _whole(NAT * plan.evidence.weights)
    weights[1:] = weights[1:].clip(-2047, 2047)  # so that the longest line fits 31 bits
    return Constants(
        samples_per_symbol=plan.radio.samples_per_symbol,
        length=plan.length,
        guard=plan.guard,
        reach=plan.reach,
        hold=plan.hold,
        dc_shift=plan.dc_shift,
        pulse_taps=_whole(one * plan.pulse_taps),
        filter_taps=_whole(filter_gain * one * plan.filter_taps),
        quiet=round(plan.quiet * plan.guard / plan.length * (1 << RATIO_BITS)),
        interpolator_taps=INTERPOLATOR_TAPS,
        level_offset=round((LEVEL_BIAS - np.log2(plan.unit_energy)) * (1 << LOG_FRACTION_BITS)),
        arctangents=np.array(arctangents(CORDIC)),
        block_bounds=np.searchsorted(plan.blocks, np.arange(link.blocks + 1)),
        ring_sums=_whole(plan.evidence.ring_sums),
        kinds=plan.kinds,
        harmonics=plan.harmonics,
        known_angles=_whole(np.angle(plan.known) / (2 * np.pi) * (1 << ANGLE_BITS)),
        presence=_whole(NAT * plan.evidence.presence),
        weights=weights,
        phasors=PHASORS,
        run_positions=np.concatenate([np.empty(0, np.int64), *plan.runs]),
        run_bounds=np.cumsum([0, *map(len, plan.runs)]),
        line_positions=np.concatenate(plan.lines),
        line_bounds=np.cumsum([0, *map(len, plan.lines)]),
        bin_bits=plan.bin_bits,
        bins=plan.bins,
        nudge=round(plan.nudge * (1 << FREQUENCY_BITS)),
        spread=_whole(NAT * plan.evidence.spread),
        least_likeness=round(NAT * plan.evidence.least_likeness),
        levels=_whole(plan.levels * (1 << link.arithmetic.sample_fraction_bits)),
    )


def twiddles(fixed: Constants) -> np.ndarray:
    """What each bin turns each position by: (position, bin, 2), in bytes.

    Opposite bins have conjugates, so that hardware gets both from the same four products.
    """
    turns = np.outer(fixed.harmonics * np.arange(fixed.length), np.abs(fixed.bins))
    turned = PHASORS[(turns << PHASOR_BITS >> fixed.bin_bits) % (1 << PHASOR_BITS)]
    turned[:, fixed.bins > 0, 1] *= -1
    return np.asarray(turned.astype(np.int8))


def as_samples(samples: ArrayLike) -> NDArray[np.int16]:
    """A stream of converter words from a caller."""
    if not (isinstance(samples, np.ndarray) and samples.dtype == np.int16):
        samples = as_words("samples", samples, CONVERTER_BITS).astype(np.int16)
    if samples.shape[1:] != (2,):
        raise InputError(f"samples must be rows of I and Q, not of the shape {samples.shape}")
    return samples
