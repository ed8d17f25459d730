"""Random packets as the receiver meets them."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Integers
from ..channel import Channel, noise_variance
from ..link.pilot import known_pilot
from ..link.settings import Link
from ..modulation import QPSK, Modulation
from ..polar.code import Code
from . import coding, source
from .jit import kernel
from .layout import Planes, Rows
from .simd import LANES, negate_where, splat, store, to_mask


class Packets(NamedTuple):
    """64 frames: message‖CRC, the gain of each block, and the float32 samples."""

    protected: Planes
    gains: Rows
    samples: Rows


def draw_packets(link: Link, channel: Channel, snr_db: float, seed: int, group: int) -> Packets:
    """Frames 64·group to 64·group + 63 of a seed. The SNR only scales their noise."""
    message = source.draw_message(seed, group, link.message_bits)
    protected = np.concatenate([message, crc_parity(link, message)])
    samples = transmit(link, protected)
    gains = pass_channel(channel, snr_db, seed, group, samples, link.symbol_blocks)
    return Packets(protected, gains, samples)


def pass_channel(
    channel: Channel, snr_db: float, seed: int, group: int, samples: Rows, symbol_blocks: Integers
) -> Rows:
    """Fade `samples` and add noise, in place. Returns the gains."""
    level, scattered = channel.level, channel.scattered_power
    fixed = float(channel.kind == "awgn")
    sight, scatter = math.sqrt(1 - fixed - scattered), math.sqrt(scattered)
    blocks = int(symbol_blocks[-1]) + 1
    gains = source.draw_gains(seed, group, blocks, level * fixed, level * sight, level * scatter)
    sigma = level * math.sqrt(noise_variance(snr_db))
    source.pass_channel(seed, group, samples, gains, symbol_blocks, sigma)
    return gains


def crc_parity(link: Link, message: Planes) -> Planes:
    return coding.crc_parity(message, link.check.bits, link.check.taps)


def pilot_sequence(link: Link, pilot_message: Planes) -> Planes:
    if link.pilot_code is None:
        return np.tile(-known_pilot(link.pilot_symbols).astype(np.uint64), (link.blocks, 1))
    return _encode(link.pilot_code, pilot_message)


def transmit(link: Link, protected: Planes) -> Rows:
    in_pilots = link.blocks * link.pilot_bits
    pilot_coded = pilot_sequence(link, protected[:in_pilots].reshape(link.blocks, link.pilot_bits))
    data_coded = _encode(link.data_code, protected[None, in_pilots:])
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
    coded = _encode(code, information[None]).ravel()
    symbols = np.arange(coded.size // modulation.bits_per_symbol)
    points = np.empty((2 * symbols.size, LANES), np.float32)
    _modulate(coded, modulation.bits_per_axis, 1.0, symbols, points)
    return points


def _encode(code: Code, messages: Planes) -> Planes:
    return coding.encode(messages, code.length, code.information_indices, code.positions)


@kernel
def _modulate(coded: Planes, depth: int, step: float, indices: Integers, packet: Rows) -> None:
    for number, symbol in enumerate(indices):
        for axis in range(2):
            last = 2 * depth * (number + 1) - 2 + axis
            grid = splat(np.float32(0))
            for level in range(depth):
                grid = negate_where(to_mask(coded[last - 2 * level]), (1 << level) - grid)
            store(packet, 2 * symbol + axis, grid * step)
