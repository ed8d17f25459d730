"""The uplink control chain of TS 38.212 clause 6.3.1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Flags, Reals, as_llrs
from ..crc import CRCS
from ..errors import InputError, check_integer
from ..polar.chain import Chain, Framing
from ..polar.rules import Rules
from ..polar.search import Search
from .construction import CHECK_BITS, MAX_CODED_BITS, check_positions, check_room, nr_code

MIN_UPLINK_BITS, MAX_UPLINK_BITS = 12, 1706


@dataclass(frozen=True)
class UplinkCode:
    """Segmentation, CRC, polar code, rate matching, channel interleaver and concatenation.

    `payload_bits` is the standard's A, from 12 to 1706, and `coded_bits` its E. Payloads below 20
    bits have CRC6 and three parity-check bits, and the rest CRC11.
    """

    payload_bits: int
    coded_bits: int

    def __post_init__(self) -> None:
        check_integer("payload_bits", self.payload_bits, MIN_UPLINK_BITS, MAX_UPLINK_BITS)
        check_integer("coded_bits", self.coded_bits, 1, 2 * MAX_CODED_BITS + 1)
        for name in ("payload_bits", "coded_bits"):
            object.__setattr__(self, name, int(getattr(self, name)))  # NumPy integers wrap
        _ = self.framing

    @property
    def segments(self) -> int:
        long = self.payload_bits >= 360 and self.coded_bits >= 1088
        return 2 if long or self.payload_bits >= 1013 else 1

    @cached_property
    def framing(self) -> Framing:
        short, segments = self.payload_bits < 20, self.segments
        crc, check_bits = (CRCS["crc6"], CHECK_BITS) if short else (CRCS["crc11"], 0)
        segment_bits = -(-self.payload_bits // segments)
        protected = segment_bits + crc.bits  # the standard's K
        least, most = segments * (protected + check_bits), segments * (MAX_CODED_BITS + 1) - 1
        check_room(self.payload_bits, least, self.coded_bits, most)
        code = nr_code(protected, self.coded_bits // segments, check_bits)
        checks = np.zeros(code.length, bool)
        if short:
            checks = check_positions(code.frozen, self.coded_bits - protected + 3 > 192)
        chain = Chain(
            code=code,
            payload_bits=segment_bits,
            crc=crc,
            order=np.flatnonzero(~checks[~code.frozen]),
            checks=checks,
            channel_interleaved=True,
            least_llrs=segment_bits,
        )
        return Framing(chain, self.payload_bits, self.coded_bits, segments)

    @property
    def frozen(self) -> Flags:
        """The frozen set of each segment, as `polar.decode` and the decoder core take it."""
        if self.framing.chain.checks.any():
            raise InputError(
                f"payload_bits = {self.payload_bits} has parity-check bits, which no frozen set "
                "describes: use this code's own decode, or the nr-decoder core"
            )
        return self.framing.chain.code.frozen.copy()

    def encode(self, payload: ArrayLike) -> Bits:
        """The interleaved bits of each payload."""
        return self.framing.encode("payload", payload)

    def recover(self, llr: ArrayLike) -> Reals:
        """Interleaved LLRs to those of the mother code, with an axis for the segments."""
        return self.framing.chain.code.recover(self.framing.split(as_llrs(llr, self.coded_bits)))

    def decode(self, llr: ArrayLike, list_size: int = 8) -> tuple[Bits, Flags]:
        """The payload of each frame of interleaved LLRs, and whether all its CRCs hold."""
        found = self.framing.decode(as_llrs(llr, self.coded_bits), None, Rules(), Search(list_size))
        return found.received, found.crc_ok
