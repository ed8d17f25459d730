"""A payload's way into a polar code and out again: CRC, interleaver, checks and segments."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Flags, Integers, as_bits, as_rntis, merge_last_axes, split_last_axis
from ..crc import Crc
from ..errors import InputError
from .code import CERTAIN, Code
from .parity_checks import covered_by_checks
from .rules import Rules
from .search import Search


@dataclass(frozen=True, eq=False, kw_only=True)
class Chain:
    """One segment. The *unfrozen* bits are those of u in ascending order, checks included."""

    code: Code
    #: With the uplink's filler zero, and without the zeros that pad a short DCI.
    payload_bits: int
    crc: Crc | None
    #: Bit k of payload‖padding‖CRC is unfrozen bit `order[k]`.
    order: Integers
    #: Flags the parity-check bits of u.
    checks: Flags
    #: Whether `code.positions` ends with the uplink's triangular interleaver.
    channel_interleaved: bool = False
    #: As in DCI, the CRC starts with as many ones as it has bits, and an RNTI masks its end.
    masked: bool = False
    #: A segment with fewer non-zero LLRs fails, whatever its CRC says.
    least_llrs: int = 0

    @property
    def crc_bits(self) -> int:
        return self.crc.bits if self.crc else 0

    @property
    def crc_places(self) -> Integers:
        """Where the CRC is among the unfrozen bits."""
        return self.order[self.order.size - self.crc_bits :]

    @cached_property
    def columns(self) -> Integers:
        """What a 1 in each unfrozen bit XORs into the syndrome, whose top bit is parity bit 0."""
        columns = np.zeros(self.code.information_bits, np.int64)
        if self.crc:
            covered = self.crc.matrix(self.order.size - self.crc.bits)
            columns[self.order] = np.append(covered @ self._weights, self._weights)
        return columns

    def syndrome(self, rnti: ArrayLike | None = None) -> Integers:
        """The syndrome of a good frame, for each RNTI."""
        rntis = as_rntis(0 if rnti is None else rnti)
        if rntis.any() and not self.masked:
            raise InputError("only nr-dci has an RNTI: leave rnti out")
        return np.asarray(self._leading_ones ^ rntis)

    def syndrome_of(self, unfrozen: Bits) -> Integers:
        return np.bitwise_xor.reduce(unfrozen * self.columns, axis=-1)

    def syndrome_bits(self, syndrome: Integers) -> Bits:
        """On a new last axis, parity bit 0 first."""
        return (syndrome[..., None] & self._weights).astype(bool).astype(np.uint8)

    def encode(self, payload: Bits, syndrome: Integers) -> Bits:
        unfrozen = np.zeros((*payload.shape[:-1], self.code.information_bits), np.uint8)
        unfrozen[..., self.order[: self.payload_bits]] = payload
        unfrozen[..., self.crc_places] = self.syndrome_bits(self.syndrome_of(unfrozen) ^ syndrome)
        if self.checks.any():
            unfrozen |= unfrozen @ covered_by_checks(self.code.frozen, self.checks) & 1
        return self.code.encode(unfrozen)

    def decode(self, mother: NDArray, syndrome: Integers, rules: Rules, search: Search) -> Bits:
        """The unfrozen bits of the best path with this `syndrome`, or else of the best path."""

        def passes(paths: Bits) -> Flags:
            return self.syndrome_of(paths) == syndrome[..., None]

        return search.find(mother, self.code.frozen, rules, passes, self.checks)

    @property
    def _weights(self) -> Integers:
        return 1 << np.arange(self.crc_bits)[::-1]

    @cached_property
    def _leading_ones(self) -> int:
        if not (self.masked and self.crc):
            return 0
        ones = (np.arange(self.order.size) < self.crc.bits).astype(np.uint8)
        return int(self.crc.parity(ones) @ self._weights)


@dataclass(frozen=True)
class Decoding:
    """Every stage of decoding. Each array starts with the batch axes of the LLRs."""

    #: (segments, mother length)
    mother_llr: NDArray
    #: (segments, unfrozen bits)
    decoded: Bits
    #: (segments, the chain's payload bits)
    segment_payload: Bits
    #: (segments,)
    segment_ok: Flags
    #: (message bits,)
    received: Bits
    #: Whether every segment is good. Without a CRC nothing can fail, so it is always true.
    crc_ok: Flags


@dataclass(frozen=True, eq=False)
class Framing:
    """A message in `segments` equal parts, each sent through `chain`, one after the other.

    A zero in front makes an odd message divide, and one behind fills an odd frame.
    """

    chain: Chain
    message_bits: int
    coded_bits: int
    segments: int = 1

    @property
    def filler_bits(self) -> int:
        return self.message_bits % self.segments

    def syndromes(self, rnti: ArrayLike | None, frames: tuple[int, ...]) -> Integers:
        """Of each segment of a batch, from one RNTI or one for each frame."""
        syndrome = self.chain.syndrome(rnti)
        try:
            return np.broadcast_to(syndrome[..., None], (*frames, self.segments))
        except ValueError:
            raise InputError(
                f"rnti must be one number, or one for each frame in the shape {frames}, "
                f"not of shape {syndrome.shape}"
            ) from None

    def encode(self, name: str, message: ArrayLike, rnti: ArrayLike | None = None) -> Bits:
        """`name` is what an error calls the message."""
        bits = as_bits(name, message, self.message_bits)
        parts = split_last_axis(_pad(bits, self.filler_bits, 0), self.chain.payload_bits)
        coded = self.chain.encode(parts, self.syndromes(rnti, bits.shape[:-1]))
        return _pad(merge_last_axes(coded), 0, self.coded_bits % self.segments)

    def split(self, llr: NDArray) -> NDArray:
        """The LLRs of each frame, with an axis for its segments."""
        size = self.chain.code.coded_bits
        return split_last_axis(llr[..., : self.segments * size], size)

    def decode(
        self,
        llr: NDArray,
        rnti: ArrayLike | None,
        rules: Rules,
        search: Search,
        limit: float = CERTAIN,
    ) -> Decoding:
        """`limit` is where rate recovery saturates."""
        chain, sent, syndromes = self.chain, self.split(llr), self.syndromes(rnti, llr.shape[:-1])
        mother = chain.code.recover(sent, limit)
        decoded = chain.decode(mother, syndromes, rules, search)
        enough = np.count_nonzero(sent, axis=-1) >= chain.least_llrs
        return self.join(mother, decoded, enough & (chain.syndrome_of(decoded) == syndromes))

    def join(self, mother_llr: NDArray, decoded: Bits, segment_ok: Flags) -> Decoding:
        payloads = decoded[..., self.chain.order[: self.chain.payload_bits]]
        received = merge_last_axes(payloads)[..., self.filler_bits :]
        crc_ok = np.asarray(segment_ok.all(axis=-1))
        return Decoding(mother_llr, decoded, payloads, segment_ok, received, crc_ok)


def _pad(bits: Bits, before: int, after: int) -> Bits:
    return np.pad(bits, [(0, 0)] * (bits.ndim - 1) + [(before, after)])
