"""A simulated radio channel: bursts at random times and frequencies in unbroken noise."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Complexes, Integers, Reals
from ..channel import Channel, noise_variance
from ..kernels.channel.packets import draw_packets
from ..kernels.channel.source import MAX_SEED, draw_message, fade
from ..kernels.vector.layout import from_planes
from ..kernels.vector.simd import LANES
from ..link.radio import Radio
from ..link.settings import Link
from .constants import CONVERTER_BITS
from .impairments import Impairments
from .kernels.channel import add_bursts
from .plan import plan_of
from .pulse import pulse

#: The converter's word for an amplitude of 1, which is 30 dB below its full scale.
UNIT = 1 << 10
_NOISE_ROWS = 1 << 10
#: Symbols of noise before the first burst where there is DC: four time constants or more.
_DC_SETTLING = 1 << 15


class Stream(NamedTuple):
    """Samples in which a burst has unit power, and the truth about each burst."""

    samples: NDArray[np.complex64]
    #: Message‖CRC.
    protected: Bits
    start: Reals
    frequency_offset: Reals

    def nearest(self, starts: Reals) -> Integers:
        """The number of the burst that starts closest to each of these."""
        return np.searchsorted((self.start[1:] + self.start[:-1]) / 2, starts)


def draw_stream(
    link: Link,
    channel: Channel,
    impairments: Impairments,
    snr_db: float,
    seed: int,
    first: int,
    count: int,
) -> Stream:
    """Frames `first` to `first` + `count` - 1 of a seed. `first` is a multiple of 64."""
    plan, parts = plan_of(link), []
    for group in range(first // LANES, -(-(first + count) // LANES)):
        packets = draw_packets(link, channel, 200, seed, group)
        gains, packet = (np.ascontiguousarray(rows.T).view(np.complex64) for rows in packets[1:])
        symbols = (gains[:, plan.blocks] * plan.known).astype(np.complex64)
        symbols[:, plan.packet] = packet
        words = draw_message(seed, group, link.message_bits + 4 * LANES)[link.message_bits :]
        parts.append((symbols, from_planes(packets.protected), (words / 2.0**64).reshape(LANES, 4)))
    symbols, protected, uniform = (
        np.concatenate(part)[:count] for part in zip(*parts, strict=True)
    )
    samples, start, offsets = pass_radio(plan.radio, symbols, impairments.of(link), uniform)
    sigma = channel.level * math.sqrt(noise_variance(snr_db) * plan.radio.samples_per_symbol)
    samples += draw_noise(seed, first // LANES, len(samples), sigma)
    samples += channel.level * impairments.dc * (0.6 + 0.8j)
    return Stream(samples, protected, start, offsets)


def pass_radio(
    radio: Radio,
    symbols: Complexes | NDArray[np.complex64],
    impairments: Impairments,
    uniform: Reals,
) -> tuple[NDArray[np.complex64], Reals, Reals]:
    """Shape rows of symbols into one stream, with four `uniform` numbers for each.

    Returns the stream, without noise, and each burst's start and frequency offset.
    """
    assert impairments.gap is not None and impairments.frequency_offset is not None
    rate, tail = radio.samples_per_symbol, radio.tail_symbols
    gap, delay, offset, clock = uniform.T
    offsets = impairments.frequency_offset * (2 * offset - 1)
    periods = rate * (1 + 1e-6 * impairments.clock_ppm * (2 * clock - 1))
    delays = impairments.delay * delay * rate
    lengths = np.ceil(delays + (symbols.shape[1] + 2 * tail) * periods)
    settling = rate * (_DC_SETTLING if impairments.dc else 64)
    ends = settling + np.cumsum(np.rint(2 * impairments.gap * gap) + lengths)
    start = ends - lengths + delays
    samples = np.zeros(int(ends[-1]) + 64 * rate, np.complex64)
    add_bursts(
        samples,
        symbols.astype(np.complex64),
        start,
        offsets / rate,
        periods,
        _fine_pulse(radio),
        tail,
    )
    return samples, start, offsets


def draw_noise(seed: int, number: int, count: int, sigma: float) -> NDArray[np.complex64]:
    """White noise that depends only on the seed and its `number`."""
    pieces = -(-count // (_NOISE_ROWS * LANES))
    rows = np.zeros((pieces, 2 * _NOISE_ROWS, LANES), np.float32)
    gains, blocks = np.zeros((2, LANES), np.float32), np.zeros(_NOISE_ROWS, np.int64)
    for piece in range(pieces):
        fade(
            (seed + (piece + 1) * 0x2545F4914F6CDD1D) & MAX_SEED,
            number,
            rows[piece],
            gains,
            blocks,
            sigma,
        )
    return rows.reshape(-1).view(np.complex64)[:count]


def convert(samples: NDArray[np.complex64]) -> NDArray[np.int16]:
    """The channel's analogue-to-digital converter."""
    limit = (1 << CONVERTER_BITS - 1) - 1
    parts = samples.view(np.float32).reshape(-1, 2) * np.float32(UNIT)
    return np.rint(parts, out=parts).clip(-limit, limit, out=parts).astype(np.int16)


@lru_cache(maxsize=8)
def _fine_pulse(radio: Radio) -> NDArray[np.float32]:
    tail = radio.tail_symbols
    return pulse(np.linspace(-tail, tail, 2 * tail * 1000 + 1), radio).astype(np.float32)
