"""Random packets as the receiver meets them."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Integers
from ...channel import Channel, noise_variance
from ...link.settings import Link
from ..samples import crc_parity, transmit
from ..vector.layout import Planes, Rows
from .source import draw_gains, draw_message, fade


class Packets(NamedTuple):
    """64 frames: message‖CRC, the gain of each block, and the float32 samples."""

    protected: Planes
    gains: Rows
    samples: Rows


def draw_packets(link: Link, channel: Channel, snr_db: float, seed: int, group: int) -> Packets:
    """Frames 64·group to 64·group + 63 of a seed. The SNR only scales their noise."""
    message = draw_message(seed, group, link.message_bits)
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
    gains = draw_gains(seed, group, blocks, level * fixed, level * sight, level * scatter)
    sigma = level * math.sqrt(noise_variance(snr_db))
    fade(seed, group, samples, gains, symbol_blocks, sigma)
    return gains
