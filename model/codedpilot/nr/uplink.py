"""The uplink control chain of TS 38.212 clause 6.3.1."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    Bits,
    Flags,
    Reals,
    as_bits,
    as_reals,
    merge_last_axes,
    pick_trial,
    split_last_axis,
)
from ..crc import CRCS, Crc
from ..errors import InputError, check_integer
from ..polar.code import Code
from ..polar.rules import Rules
from ..polar.scl import decode_list
from ..polar.search import Search
from .construction import MAX_CODED_BITS, rate_matched_code
from .parity_checks import CHECK_BITS, CheckedPaths, check_positions, with_checks


@dataclass(frozen=True)
class UplinkCode:
    """Segmentation, CRC, polar code, rate matching, channel interleaver and concatenation.

    `payload_bits` is the standard's A, from 12 to 1706, and `coded_bits` its E. Payloads below 20
    bits have CRC6 and three parity-check bits, and the rest CRC11.
    """

    payload_bits: int
    coded_bits: int

    def __post_init__(self) -> None:
        check_integer("payload_bits", self.payload_bits, 12, 1706)
        check_integer("coded_bits", self.coded_bits, 1, 2 * MAX_CODED_BITS + 1)
        for name in ("payload_bits", "coded_bits"):
            object.__setattr__(self, name, int(getattr(self, name)))  # NumPy integers wrap
        least = self.segments * (self._protected_bits + self._check_bits)
        most = self.segments * (MAX_CODED_BITS + 1) - 1
        check_integer("coded_bits", self.coded_bits, least, most)
        _ = self._code

    @property
    def segments(self) -> int:
        long = self.payload_bits >= 360 and self.coded_bits >= 1088
        return 2 if long or self.payload_bits >= 1013 else 1

    @property
    def frozen(self) -> Flags:
        """The frozen set of each segment, as `polar.decode` and the decoder core take it."""
        if self._check_bits:
            raise InputError(
                f"payload_bits = {self.payload_bits} has parity-check bits, which no frozen set "
                "describes and the cores cannot decode: they take 20 payload bits or more"
            )
        return self._code.frozen.copy()

    def encode(self, payload: ArrayLike) -> Bits:
        """The interleaved bits of each payload."""
        bits = as_bits("payload", payload, self.payload_bits)
        parts = split_last_axis(_pad(bits, self._filler_bits, 0), self._segment_bits)
        protected = self._crc.attach(parts)
        if self._check_bits:
            protected = with_checks(protected, self._code.frozen, self._checks)
        coded = merge_last_axes(self._code.encode(protected))
        return _pad(coded, 0, self.coded_bits % self.segments)

    def recover(self, llr: ArrayLike) -> Reals:
        """Interleaved LLRs to those of the mother code, with an axis for the segments."""
        sent = as_reals("llr", llr, self.coded_bits)[..., : self.segments * self._code.coded_bits]
        return self._code.recover(split_last_axis(sent, self._code.coded_bits))

    def decode(self, llr: ArrayLike, list_size: int = 8) -> tuple[Bits, Flags]:
        """The payload of each frame of interleaved LLRs, and whether all its CRCs hold."""
        mother, frozen, search = self.recover(llr), self._code.frozen, Search(list_size, self._crc)
        if self._check_bits:
            kind = partial(CheckedPaths, checks=self._checks)
            paths = decode_list(mother, frozen, Rules(), list_size, kind)[
                ..., ~self._checks[~frozen]
            ]
            protected = pick_trial(paths, self._crc.check(paths).argmax(axis=-1))
        else:
            protected = search.decode(mother, frozen, Rules())
        payload = merge_last_axes(protected[..., : self._segment_bits])[..., self._filler_bits :]
        return payload, np.asarray(self._crc.check(protected).all(axis=-1))

    @property
    def _check_bits(self) -> int:
        return CHECK_BITS if self.payload_bits < 20 else 0

    @property
    def _crc(self) -> Crc:
        return CRCS["crc6" if self._check_bits else "crc11"]

    @property
    def _filler_bits(self) -> int:
        """A zero in front makes an odd payload divide."""
        return self.payload_bits % self.segments

    @property
    def _segment_bits(self) -> int:
        return (self.payload_bits + self._filler_bits) // self.segments

    @property
    def _protected_bits(self) -> int:
        """The standard's K."""
        return self._segment_bits + self._crc.bits

    @cached_property
    def _code(self) -> Code:
        protected, coded = self._protected_bits, self.coded_bits // self.segments
        return rate_matched_code(protected, coded, 16 * protected > 7 * coded, self._check_bits)

    @cached_property
    def _checks(self) -> Flags:
        return check_positions(self._code.frozen, self.coded_bits - self._protected_bits + 3 > 192)


def _pad(bits: Bits, before: int, after: int) -> Bits:
    return np.pad(bits, [(0, 0)] * (bits.ndim - 1) + [(before, after)])
