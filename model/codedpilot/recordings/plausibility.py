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

#: Why a window is no packet.
SILENT = "the samples are silent or constant"
NOISE = "noise fits the samples as well"
CONSTANT = "a constant fits the samples as well"
TONE = "a tone fits the samples as well"
MISPLACED = "part of the window is empty"
OTHER = "other symbols fit the samples better"

_MARGIN_BITS = 13
#: The least power, against the window's, that counts: of a fit's error, and of an empty part.
_LEAST_ERROR, _LEAST_PART = 1e-5, 1e-3


def rejections(link: Link, samples: Complexes, messages: Bits) -> list[str | None]:
    """For each of up to 64 windows, at any level, why its message is not believed, or None."""
    from .fits import fit

    if not len(samples):
        return []
    fits, freedom = fit(link, samples, messages), link.symbols - link.blocks

    def noise_bits(energy: NDArray) -> Reals:
        return freedom * np.log2(np.maximum(energy / freedom, _LEAST_ERROR))

    packet = noise_bits(fits.packet) + _naming_bits(link.message_bits)[messages.sum(axis=1)]
    uncoded = link.data_coded_bits + 2 * link.pilot_indices.size
    choice = np.log2(link.symbols) + 3  # the bits of a frequency or a place, and of one more level
    rivals = {
        NOISE: noise_bits(fits.running[-1]),
        CONSTANT: noise_bits(fits.constant),
        TONE: noise_bits(fits.tone) + choice,
        MISPLACED: freedom * _two_levels(fits.running) + choice,
        OTHER: noise_bits(fits.points) + uncoded + _MARGIN_BITS,
    }
    bits = np.array(list(rivals.values()))
    best = bits.min(axis=0)
    # The simplest is named, unless another is clearly better.
    reasons = np.array(list(rivals), object)[(bits < best + _MARGIN_BITS).argmax(axis=0)]
    reasons[packet < best] = None
    reasons[fits.running[-1] == 0] = SILENT
    return reasons.tolist()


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


def _two_levels(running: NDArray[np.float32]) -> Reals:
    """The mean log2 of the power, for the best cut of a window into two parts of steady power."""
    before = np.arange(1, len(running), dtype=np.float32)[:, None]
    parts = ((before, running[:-1]), (before[::-1], running[-1] - running[:-1]))
    first, second = (size * np.log2(energy / size + _LEAST_PART) for size, energy in parts)
    return (first + second).min(axis=0) / len(running)
