"""Where samples come from: the input quantiser and the fixed-point transmitter."""

import numpy as np
from numpy.typing import ArrayLike

from ..arithmetic import Arithmetic
from ..arrays import Bits, Integers, as_bits, as_complexes
from ..link.settings import Link
from ..link.transmitter import encode, multiplex
from ..modulation import QPSK, Modulation
from .constants import amplitudes
from .words import largest


def quantise(samples: ArrayLike, arithmetic: Arithmetic) -> Integers:
    """Complex samples to (I, Q) words: round to nearest, halves to even, and saturate."""
    values = as_complexes("samples", samples)
    scale = 1 << arithmetic.sample_fraction_bits
    limit = largest(arithmetic.sample_bits) / scale
    parts = np.clip(np.stack([values.real, values.imag], axis=-1), -limit, limit)
    return np.rint(parts * scale).astype(np.int64)


def transmit(link: Link, message: ArrayLike) -> Integers:
    """The symbols of one packet for each message, as (I, Q) words in the sample format."""
    encoding = encode(link, as_bits("message", message, link.message_bits))
    pilots = modulate(encoding.pilot_coded, QPSK, link.arithmetic)
    data = modulate(encoding.data_coded, link.constellation, link.arithmetic)
    return np.stack([multiplex(link, pilots[..., i], data[..., i]) for i in (0, 1)], axis=-1)


def modulate(bits: Bits, modulation: Modulation, arithmetic: Arithmetic) -> Integers:
    grid = modulation.grid(bits)
    return np.sign(grid) * np.array(amplitudes(modulation, arithmetic))[np.abs(grid) // 2]
