"""Whether a message that passed its CRC is what its samples hold.

Zeros pass the CRC, and a receiver without a signal decides on zeros; anything else passes now and
then by chance. So the packet is sent again, and set against what an idle or misplaced window holds.
Each explanation is scored by the bits in which it describes the samples: its parameters, and then
Gaussian noise for what it leaves. The packet's must be the shortest by a margin of m bits, which
noise achieves about once in 2^m windows.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Complexes, Reals
from ..link.settings import Link
from ..modulation import QPSK

#: Why a window is no packet.
SILENT = "the samples are silent or constant"
NOISE = "noise fits the samples as well"
CONSTANT = "a constant fits the samples as well"
TONE = "a tone fits the samples as well"
MISPLACED = "part of the window is empty"
OTHER = "other symbols fit the samples better"

_MARGIN_BITS = 13
#: A sample of this many times its block's power is an impulse, and is left out.
_IMPULSE = 6
#: The least power, against the window's, that counts: of a fit's error, and of an empty part.
_LEAST_ERROR, _LEAST_PART = 1e-5, 1e-3


def rejections(link: Link, samples: Complexes, messages: Bits) -> list[str | None]:
    """For each of up to 64 windows, at any level, why its message is not believed, or None."""
    if not len(samples):
        return []
    edges, sizes = link.pilot_indices[:, 0], np.bincount(link.symbol_blocks)
    freedom = link.symbols - link.blocks  # each block has a gain of its own

    def by_block(values: NDArray) -> NDArray:
        return np.add.reduceat(values, edges, axis=1, dtype=np.result_type(values, np.float32))

    def noise_bits(energy: Reals) -> Reals:
        return freedom * np.log2(np.maximum(energy / freedom, _LEAST_ERROR))

    level = np.sqrt(np.vecdot(samples, samples).real / link.symbols)
    heard = (samples * (1 / np.where(level, level, 1))[:, None]).astype(np.complex64)
    sent, power = _send(link, messages), np.abs(heard) ** 2
    calm = power <= (by_block(power) * np.float32(_IMPULSE / sizes)).repeat(sizes, axis=1)
    for values in (heard, sent, power):
        values[~calm] = 0
    energy = power.sum(axis=1)

    match, weight = by_block(heard * sent.conj()), by_block(np.abs(sent) ** 2)
    naming = _naming_bits(link.message_bits)[messages.sum(axis=1)]
    packet = noise_bits(energy - (np.abs(match) ** 2 / weight).sum(axis=1)) + naming
    slicing = _slicing_error(link, heard, (match / weight).repeat(sizes, axis=1))
    uncoded = link.data_coded_bits + 2 * link.pilot_indices.size

    heard -= (by_block(heard) / by_block(calm)).repeat(sizes, axis=1)
    heard[~calm] = 0
    variation = np.vecdot(heard, heard).real
    choice = np.log2(link.symbols) + 3  # the bits of a frequency or a place, and of one more level
    rivals = {
        NOISE: noise_bits(energy),
        CONSTANT: noise_bits(variation),
        TONE: noise_bits(variation - _strongest_tone(heard)) + choice,
        MISPLACED: freedom * _two_levels(power) + choice,
        OTHER: noise_bits(slicing) + uncoded + _MARGIN_BITS,
    }
    bits = np.array(list(rivals.values()))
    best = bits.min(axis=0)
    # The simplest is named, unless another is clearly better.
    reasons = np.array(list(rivals), object)[(bits < best + _MARGIN_BITS).argmax(axis=0)]
    reasons[packet < best] = None
    reasons[level == 0] = SILENT
    return reasons.tolist()


def _send(link: Link, messages: Bits) -> NDArray[np.complex64]:
    """`link.transmit` by its kernel, as that alone would take longer than receiving."""
    from ..kernels.samples import crc_parity, transmit
    from ..kernels.vector.layout import from_rows, to_planes

    planes = to_planes(messages).ravel()
    rows = transmit(link, np.concatenate([planes, crc_parity(link, planes)]))
    return from_rows(rows)[: len(messages)].copy().view(np.complex64)


@cache
def _naming_bits(bits: int) -> Reals:
    """What it takes to name a message, and the margin, by the number of its ones.

    Few ones are named by their number and places. Without that saving the packets nearest to a
    constant would be lost. Short messages get less margin, as their links have none to spare.
    """
    ones = np.arange(bits + 1)
    places = np.append(0, np.log2(ones[:0:-1] / ones[1:]).cumsum())  # log2 of bits choose ones
    sparse = 2 * np.log2(ones + 1) + places + _MARGIN_BITS
    return np.minimum(sparse, bits + min(bits / 4, _MARGIN_BITS))


def _slicing_error(link: Link, samples: NDArray[np.complex64], gains: NDArray) -> Reals:
    """The energy in each row that the nearest points of the constellations leave."""
    step = np.full((link.symbols, 2), QPSK.grid_step, np.float32)
    step[link.data_indices] = link.constellation.grid_step
    outermost = np.zeros_like(step)
    outermost[link.data_indices] = link.constellation.outer_boundary
    size = np.abs(gains) + 1e-9
    axes = np.abs((samples * gains.conj() * (1 / size)).view(np.float32))
    spacing = 2 * size.repeat(2, axis=1) * step.ravel()
    error = axes - (np.minimum(np.floor(axes / spacing), outermost.ravel()) + 0.5) * spacing
    return np.vecdot(error, error)


def _strongest_tone(samples: NDArray[np.complex64]) -> Reals:
    """Its energy in each row, or at least 81 % of that."""
    from scipy.fft import fft, next_fast_len

    symbols = samples.shape[1]
    return np.abs(fft(samples, next_fast_len(2 * symbols))).max(axis=1) ** 2 / symbols


def _two_levels(power: NDArray[np.float32]) -> Reals:
    """The mean log2 of the power, for the best cut of each row into two parts of steady power."""
    symbols, sums = power.shape[1], power.cumsum(axis=1)
    before = np.arange(1, symbols, dtype=np.float32)
    parts = ((before, sums[:, :-1]), (before[::-1], sums[:, -1:] - sums[:, :-1]))
    first, second = (size * np.log2(energy / size + _LEAST_PART) for size, energy in parts)
    return (first + second).min(axis=1) / symbols
