"""Message in, symbols out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Complexes, Flags, as_bits, merge_last_axes
from ..modulation import QPSK
from .pilot import encode_pilot, known_pilot
from .settings import Link


@dataclass(frozen=True)
class Encoding:
    """A message on its way to the modulator. Pilot arrays have one row for each block."""

    message: Bits
    protected: Bits
    pilot_coded: Bits
    data_coded: Bits


def encode(link: Link, message: Bits) -> Encoding:
    protected = np.concatenate([message, link.check.parity(crc_input(link, message))], axis=-1)
    pilot_message, data_message = split(link, protected)
    pilot_coded = pilot_sequence(link, pilot_message)
    return Encoding(message, protected, pilot_coded, link.data_code.encode(data_message))


def transmit(link: Link, message: ArrayLike) -> Complexes:
    """The symbols of one packet for each message, at unit mean energy."""
    encoding = encode(link, as_bits("message", message, link.message_bits))
    pilots = QPSK.modulate(encoding.pilot_coded)
    return multiplex(link, pilots, link.constellation.modulate(encoding.data_coded))


def crc_input(link: Link, bits: Bits) -> Bits:
    """The leading bits of message‖CRC as the CRC sees them: behind the link's `crc_prefix`."""
    return np.concatenate([np.tile(link.crc_prefix, (*bits.shape[:-1], 1)), bits], axis=-1)


def split(link: Link, protected: Bits) -> tuple[Bits, Bits]:
    """Each block's pilot code takes `pilot_bits` in turn, and the data code the rest."""
    pilots, data = np.split(protected, [link.blocks * link.pilot_bits], axis=-1)
    return pilots.reshape(*protected.shape[:-1], link.blocks, link.pilot_bits), data


def assemble(link: Link, pilot_message: Bits, data_message: Bits) -> tuple[Bits, Flags]:
    """Undo `split`: the message, and whether its CRC holds."""
    protected = np.concatenate([merge_last_axes(pilot_message), data_message], axis=-1)
    return protected[..., : link.message_bits], link.check.check(crc_input(link, protected))


def pilot_sequence(link: Link, pilot_message: Bits) -> Bits:
    """The bits on each block's pilot symbols. Receivers re-encode with this too."""
    if link.pilot_code is None:
        return np.tile(known_pilot(link.pilot_symbols), (*pilot_message.shape[:-1], 1))
    return encode_pilot(link.pilot_code, pilot_message)


def multiplex(link: Link, pilots: NDArray, data: NDArray) -> NDArray:
    """Put each block's pilot symbols in front of its share of the data symbols."""
    packet = np.empty((*data.shape[:-1], link.symbols), data.dtype)
    packet[..., link.pilot_indices] = pilots
    packet[..., link.data_indices] = data
    return packet
