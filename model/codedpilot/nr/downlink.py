"""The downlink chains of TS 38.212: DCI (clause 7.3) and BCH (7.1.3 to 7.1.5)."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Flags, as_llrs
from ..crc import CRCS
from ..errors import check_integer
from ..polar.chain import Chain, Framing
from ..polar.rules import Rules
from ..polar.search import Search
from .construction import MAX_CODED_BITS, check_room, input_interleaver, nr_code

MAX_DCI_BITS = 140
#: A shorter DCI is padded with zeros.
_MIN_PADDED_BITS = 12
_CRC = CRCS["crc24c"]


@dataclass(frozen=True)
class DciCode:
    """Padding, CRC24C with its leading ones and RNTI, input interleaver, code and rate matching.

    `payload_bits` is the standard's A, from 1 to 140, and `coded_bits` its E: 108 times the
    aggregation level on a PDCCH. An `rnti` is one number, or one for each frame.
    """

    payload_bits: int
    coded_bits: int

    def __post_init__(self) -> None:
        for name, most in (("payload_bits", MAX_DCI_BITS), ("coded_bits", MAX_CODED_BITS)):
            check_integer(name, getattr(self, name), 1, most)
            object.__setattr__(self, name, int(getattr(self, name)))  # NumPy integers wrap
        _ = self.framing

    @cached_property
    def framing(self) -> Framing:
        return _framing(self.payload_bits, self.coded_bits, masked=True)

    def encode(self, payload: ArrayLike, rnti: ArrayLike) -> Bits:
        """The rate-matched bits of each payload, before scrambling."""
        return self.framing.encode("payload", payload, rnti)

    def decode(self, llr: ArrayLike, rnti: ArrayLike, list_size: int = 8) -> tuple[Bits, Flags]:
        """The payload of each frame of descrambled LLRs, and whether its CRC holds for `rnti`."""
        return _decode(self.framing, llr, rnti, list_size)


@dataclass(frozen=True)
class BchCode:
    """The same chain without ones or RNTI, on the 32 bits that `scramble_bch` gives."""

    payload_bits: ClassVar[int] = 32
    coded_bits: ClassVar[int] = 864

    @cached_property
    def framing(self) -> Framing:
        return _framing(self.payload_bits, self.coded_bits, masked=False)

    def encode(self, payload: ArrayLike) -> Bits:
        """The rate-matched bits of each payload, before the scrambling of TS 38.211."""
        return self.framing.encode("payload", payload)

    def decode(self, llr: ArrayLike, list_size: int = 8) -> tuple[Bits, Flags]:
        """The payload of each frame of descrambled LLRs, and whether its CRC holds."""
        return _decode(self.framing, llr, None, list_size)


def _framing(payload_bits: int, coded_bits: int, masked: bool) -> Framing:
    protected = max(payload_bits, _MIN_PADDED_BITS) + _CRC.bits
    check_room(payload_bits, protected, coded_bits, MAX_CODED_BITS)
    code = nr_code(protected, coded_bits, downlink=True)
    chain = Chain(
        code=code,
        payload_bits=payload_bits,
        crc=_CRC,
        order=np.argsort(input_interleaver(protected)),
        checks=np.zeros(code.length, bool),
        masked=masked,
        least_llrs=payload_bits,
    )
    return Framing(chain, payload_bits, coded_bits)


def _decode(
    framing: Framing, llr: ArrayLike, rnti: ArrayLike | None, list_size: int
) -> tuple[Bits, Flags]:
    found = framing.decode(as_llrs(llr, framing.coded_bits), rnti, Rules(), Search(list_size))
    return found.received, found.crc_ok
