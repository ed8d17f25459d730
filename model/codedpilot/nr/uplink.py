"""The uplink control chain of TS 38.212 clause 6.3.1."""

from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from ..arrays import Bits, Flags, as_bits, as_reals
from ..crc import CRCS
from ..errors import InputError, check_integer
from ..polar.code import Code
from ..polar.rules import Rules
from ..polar.search import Search
from .construction import MAX_CODED_BITS, rate_matched_code

_CRC = CRCS["crc11"]


@dataclass(frozen=True)
class UplinkCode:
    """CRC11, polar code, rate matching and channel interleaver for one segment.

    `payload_bits` is the standard's A and `coded_bits` its E. Sizes that need parity-check bits
    (A below 20) or two segments are refused.
    """

    payload_bits: int
    coded_bits: int

    def __post_init__(self) -> None:
        check_integer("payload_bits", self.payload_bits, 20, 1012)
        check_integer("coded_bits", self.coded_bits, self.payload_bits + _CRC.bits, MAX_CODED_BITS)
        if self.payload_bits >= 360 and self.coded_bits >= 1088:
            raise InputError(
                "TS 38.212 splits 360 or more payload bits in 1088 or more coded bits into two "
                "segments, which UplinkCode does not support"
            )

    @cached_property
    def _code(self) -> Code:
        protected, coded = int(self.payload_bits) + _CRC.bits, int(self.coded_bits)
        return rate_matched_code(protected, coded, shorten=16 * protected > 7 * coded)

    def encode(self, payload: ArrayLike) -> Bits:
        """The interleaved bits of each payload."""
        return self._code.encode(_CRC.attach(as_bits("payload", payload, self.payload_bits)))

    def decode(self, llr: ArrayLike, list_size: int = 8) -> tuple[Bits, Flags]:
        """The payload of each frame of interleaved LLRs, and whether its CRC holds."""
        mother = self._code.recover(as_reals("llr", llr, self.coded_bits))
        protected = Search(list_size, _CRC).decode(mother, self._code.frozen, Rules())
        return protected[..., : self.payload_bits], _CRC.check(protected)
