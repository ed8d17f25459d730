"""The kernels of `fixed.samples`: the input quantiser, and a transmitter in float32."""

import numpy as np

from ..arrays import Integers
from ..link.pilot import known_pilot
from ..link.settings import Link
from ..modulation import QPSK, Modulation
from ..polar.code import Code
from .polar.code import crc_parity as remainder
from .polar.code import encode
from .vector.jit import kernel
from .vector.layout import Planes, Rows
from .vector.simd import (
    LANES,
    cast,
    load,
    negate_where,
    new_rows,
    round_to_even,
    splat,
    store,
    to_mask,
)
from .words import saturate


@kernel
def quantise(samples: Rows, fraction_bits: int, bits: int) -> Rows:
    words = new_rows(samples.shape[0], np.int32)
    for row in range(samples.shape[0]):
        scaled = saturate(load(samples, row) * (1 << fraction_bits), bits)
        store(words, row, cast(round_to_even(scaled), np.int32))
    return words


def crc_input(link: Link, bits: Planes) -> Planes:
    return np.concatenate([-link.crc_prefix.astype(np.uint64), bits]) if link.whitening else bits


def crc_parity(link: Link, message: Planes) -> Planes:
    return remainder(crc_input(link, message), link.check.bits, link.check.taps)


def pilot_sequence(link: Link, pilot_message: Planes) -> Planes:
    if link.pilot_code is None:
        return np.tile(-known_pilot(link.pilot_symbols).astype(np.uint64), (link.blocks, 1))
    return encode(link.pilot_code, pilot_message)


def transmit(link: Link, protected: Planes) -> Rows:
    in_pilots = link.blocks * link.pilot_bits
    pilot_coded = pilot_sequence(link, protected[:in_pilots].reshape(link.blocks, link.pilot_bits))
    data_coded = encode(link.data_code, protected[None, in_pilots:])
    packet = np.empty((2 * link.symbols, LANES), np.float32)
    parts: list[tuple[Modulation, Planes, Integers]] = [
        (QPSK, pilot_coded, link.pilot_indices),
        (link.constellation, data_coded, link.data_indices),
    ]
    for modulation, coded, indices in parts:
        depth, step = modulation.bits_per_axis, modulation.grid_step
        _modulate(coded.ravel(), depth, step, indices.ravel(), packet)
    return packet


def grid_points(code: Code, modulation: Modulation, information: Planes) -> Rows:
    """The symbols of a codeword as odd integers, in float32."""
    coded = encode(code, information[None]).ravel()
    symbols = np.arange(coded.size // modulation.bits_per_symbol)
    points = np.empty((2 * symbols.size, LANES), np.float32)
    _modulate(coded, modulation.bits_per_axis, 1.0, symbols, points)
    return points


@kernel
def _modulate(coded: Planes, depth: int, step: float, indices: Integers, packet: Rows) -> None:
    for number, symbol in enumerate(indices):
        for axis in range(2):
            last = 2 * depth * (number + 1) - 2 + axis
            grid = splat(np.float32(0))
            for level in range(depth):
                grid = negate_where(to_mask(coded[last - 2 * level]), (1 << level) - grid)
            store(packet, 2 * symbol + axis, grid * step)
