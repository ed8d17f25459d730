"""The radio receiver's stages before and after the packet receiver, on a burst's chosen try."""

import numpy as np

from .. import fixed as packets
from ..radio import fixed
from ..radio.constants import RATIO_BITS
from ..radio.plan import plan_of
from . import formats, radio
from .declaration import Field, File
from .formats import Sizes, Word, pair, signed, unsigned
from .packet import Packet, ends
from .radio import BurstStage

#: The strongest sample over the weakest point of 256-QAM is below 2^8.
GAIN_BITS = 1 + 8 + RATIO_BITS


def _energy(sizes: Sizes) -> Word:
    """Of up to 8192 samples."""
    return Word(2 * sizes.arithmetic.sample_bits + 12)


def _tried(packet: Packet) -> np.ndarray:
    start = packet["try_start"][packet["chosen"]]
    return packet["interpolated"][start:][plan_of(packet.link).packet]


def _gains(packet: Packet) -> np.ndarray:
    return fixed.estimate_gain(packet["fit"])


def _powers(packet: Packet) -> np.ndarray:
    return (_gains(packet) ** 2).sum(axis=-1) >> RATIO_BITS


_GAIN, _POWER = pair(GAIN_BITS, RATIO_BITS), unsigned(2 * GAIN_BITS - 1 - RATIO_BITS)
_SYMBOLS = [
    Field("sample", formats.sample, "samples"),
    Field("symbol", formats.sample, "reencoded"),
    Field("block_end", values=lambda p: ends(p.link.symbol_blocks)),
]
_ENERGIES = [
    Field("free", unsigned(13), lambda p: np.bincount(p.link.symbol_blocks) - 1),
    Field("received", _energy, lambda p: p["fit"][:, 0]),
    Field("residual", _energy, lambda p: fixed.measure_residual(p["fit"])),
]
_EXCESS = Field("excess", _energy, lambda p: p["fit"][:, 4])

OFFSET_REMOVER = BurstStage(
    "offset_remover",
    "a try's packet",
    takes=[
        Field("symbol", radio.symbol, _tried),
        Field("frequency", radio.frequency, lambda p: p["try_frequency"][p["chosen"]]),
    ],
    gives=[Field("sample", formats.port_sample, "samples")],
    files=[File("chosen", "the first try that passes, or else 0", "", unsigned(3))],
)

CORRELATOR = BurstStage(
    "correlator",
    "a packet in, its blocks out",
    takes=_SYMBOLS,
    gives=[*_ENERGIES, Field("gain", _GAIN, _gains), Field("power", _POWER, _powers)],
    files=[
        File("reencoded", "the symbols of the message received", "S × 2", formats.sample,
             compute=lambda link, batch: packets.transmit(link, batch["received"])),
        File("fit", "each block's Σ y·y*, Σ x·x*, Σ y·x* and excess", "B × 5", signed(48)),
    ],
)  # fmt: skip

EXCESS_METER = BurstStage(
    "excess_meter",
    "a packet in, its blocks out",
    takes=[
        *_SYMBOLS,
        Field("pilot", values=lambda p: p.is_pilot),
        Field("gain", _GAIN, lambda p: _gains(p)[p.link.symbol_blocks]),
        Field("power", _POWER, lambda p: _powers(p)[p.link.symbol_blocks]),
    ],
    gives=[_EXCESS],
)

FIT_CHECKER = BurstStage(
    "fit_checker",
    "a packet's blocks in, one beat out",
    takes=[*_ENERGIES, _EXCESS],
    gives=[Field("fits")],
    files=[
        File("fits", "1 if the packet fits its samples",
             compute=lambda link, batch: fixed.check(link, batch["fit"])),
        File("passed", "1 if its CRC holds too"),
    ],
)  # fmt: skip
