"""The cyclic redundancy checks of TS 38.212 clause 5.1: zero start, no reflection, no final XOR."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .arrays import Bits, Flags


@dataclass(frozen=True)
class Crc:
    """A CRC of `bits` parity bits. Bit i of `taps` is the generator's coefficient of D^i."""

    bits: int
    taps: int

    def parity(self, message: Bits) -> Bits:
        # uint8 sums wrap at 256, which leaves their lowest bit intact.
        return np.asarray(message @ self.matrix(message.shape[-1]) & 1, np.uint8)

    def matrix(self, length: int) -> Bits:
        """Row i is the parity of the message of `length` bits that has only bit i set."""
        return _parity_matrix(self, length)

    def attach(self, message: Bits) -> Bits:
        return np.concatenate([message, self.parity(message)], axis=-1)

    def check(self, protected: Bits) -> Flags:
        """Whether each message‖CRC is consistent."""
        return np.asarray(~self.parity(protected).any(axis=-1))


@lru_cache(maxsize=64)
def _parity_matrix(crc: Crc, length: int) -> Bits:
    remainders = [crc.taps]
    while len(remainders) < length:
        carry, shifted = divmod(remainders[-1] << 1, 1 << crc.bits)
        remainders.append(shifted ^ (crc.taps * carry))
    return ((np.array(remainders)[:length][::-1, None] >> np.arange(crc.bits)[::-1]) & 1).astype(
        np.uint8
    )


CRCS = {
    "crc6": Crc(6, 0x21),
    "crc11": Crc(11, 0x621),
    "crc16": Crc(16, 0x1021),
    "crc24c": Crc(24, 0xB2B117),
}
