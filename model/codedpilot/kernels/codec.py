"""A code's encoder, quantiser and decoder, 64 frames at a time."""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Integers, Reals
from ..codes.codec import Codec
from ..fixed.codec import mean_word
from ..fixed.constants import GAIN_FRACTION_BITS, OUTLIER, TINY
from ..fixed.decoder import rules
from ..fixed.words import largest
from ..polar.code import CERTAIN
from ..polar.parity_checks import covered_by_checks
from ..polar.rules import Rules
from .decoder import Decoder
from .polar.code import encode, recover
from .vector.jit import helper, kernel
from .vector.layout import Planes, Rows, to_planes
from .vector.simd import (
    LANES,
    Vector,
    absolute,
    cast,
    clamp,
    load,
    maximum,
    minimum,
    new_rows,
    round_to_even,
    splat,
    store,
    to_plane,
    view,
    where,
)


class Segment(NamedTuple):
    mother_llr: Rows
    decoded: Planes
    ok: np.uint64


class CodecKernel:
    """A codec in fixed or floating point. An instance owns working memory: one to a thread."""

    def __init__(self, codec: Codec, fixed: bool) -> None:
        self._framing, self._chain = codec.framing, codec.chain
        self._word_limit, self._mean_word = largest(codec.arithmetic.llr_bits), mean_word(codec)
        self._limit = self._word_limit if fixed else CERTAIN
        chosen = rules(codec.arithmetic) if fixed else Rules()
        self._decoder = Decoder(codec.chain.code.frozen, chosen, codec.search, codec.chain)
        self._covered = covered_by_checks(codec.chain.code.frozen, codec.chain.checks)
        self._payload = codec.chain.order[: codec.chain.payload_bits]
        self._syndrome = self.syndrome_planes(codec.chain.syndrome(codec.rnti).repeat(LANES))

    def syndrome_planes(self, syndromes: Integers) -> Planes:
        return to_planes(self._chain.syndrome_bits(syndromes))

    def encode(self, message: Planes) -> Planes:
        chain, framing = self._chain, self._framing
        payloads = np.concatenate([np.zeros(framing.filler_bits, np.uint64), message])
        unfrozen = np.zeros((framing.segments, chain.code.information_bits), np.uint64)
        unfrozen[:, self._payload] = payloads.reshape(framing.segments, -1)
        for bits in unfrozen:
            bits[chain.crc_places] = self._decoder.syndrome(bits) ^ self._syndrome
            for check in np.flatnonzero(chain.checks[~chain.code.frozen]):
                bits[check] = np.bitwise_xor.reduce(bits[self._covered[:, check]])
        spare = np.zeros(framing.coded_bits % framing.segments, np.uint64)
        return np.concatenate([*encode(chain.code, unfrozen), spare])

    def quantise(self, llr: Rows) -> tuple[Rows, Reals]:
        gains = _choose_gains(llr, self._mean_word)
        return _round(llr, gains, self._word_limit), gains

    def decode(self, llr: Rows, syndrome: Planes | None = None) -> list[Segment]:
        """`llr` is in saturated bytes or in float64. `syndrome` is the codec's unless given."""
        code, decoder, segments = self._chain.code, self._decoder, []
        syndrome = self._syndrome if syndrome is None else syndrome
        for number in range(self._framing.segments):
            sent = llr[number * code.coded_bits : (number + 1) * code.coded_bits]
            recover(code, sent, self._limit, decoder.llr)
            decoded = decoder.find_rows(syndrome)
            enough = np.uint64(_has_enough(sent, self._chain.least_llrs))
            ok = enough & ~decoder.failing(decoded, syndrome)
            segments.append(Segment(decoder.llr.copy(), decoded, ok))
        return segments

    def messages(self, segments: list[Segment]) -> tuple[Planes, np.uint64]:
        """The messages, and which of them are good."""
        payloads = np.concatenate([segment.decoded[self._payload] for segment in segments])
        return payloads[self._framing.filler_bits :], segments[0].ok & segments[-1].ok


def codec_kernel(codec: Codec, fixed: bool = True) -> CodecKernel:
    """This thread's. Enough are kept for all the codes of a blind search."""
    return _kept(codec, fixed, threading.get_ident())


@lru_cache(maxsize=64)
def _kept(codec: Codec, fixed: bool, thread: int) -> CodecKernel:
    return CodecKernel(codec, fixed)


@helper
def _ones(mask: Vector) -> Vector:
    return where(mask, splat(np.int16(1)), 0)


@helper
def _magnitude(llr: Rows, row: int) -> Vector:
    """0 for an LLR that has no say in the gain."""
    magnitude = absolute(cast(load(llr, row), np.float64))
    return where((magnitude >= TINY) & (magnitude < np.inf), magnitude, 0)


@kernel
def _choose_gains(llr: Rows, mean_word: float) -> Reals:
    size = llr.shape[0]
    exponents, count = new_rows(size, np.int16), splat(np.int16(0))
    for i in range(size):
        exponent = cast(view(_magnitude(llr, i), np.int64) >> 52, np.int16)
        store(exponents, i, exponent)
        count = count + _ones(exponent >= 1)
    quartile = splat(np.int16(0))  # its biased exponent, found from the top bit down
    for bit in range(10, -1, -1):
        trial, above = quartile | (1 << bit), splat(np.int16(0))
        for i in range(size):
            above = above + _ones(load(exponents, i) >= trial)
        quartile = where((count >> 2) < above, trial, quartile)
    unit = view((2047 - cast(quartile, np.int64)) << 52, np.float64) * 0.25
    total, one = splat(np.float64(0)), float(1 << GAIN_FRACTION_BITS)
    for i in range(size):
        part = minimum(_magnitude(llr, i) * unit, OUTLIER) * one
        total = total + cast(cast(part, np.int32), np.float64)
    gain = mean_word * one * cast(count, np.float64) / maximum(total, 1) * unit
    gains = np.empty(LANES)
    store(gains, 0, where(count == 0, 1, gain))
    return gains


@kernel
def _round(llr: Rows, gains: Reals, limit: int) -> Rows:
    size, gain = llr.shape[0], load(gains, 0)
    words, lost = new_rows(size, np.int8), new_rows(size, np.int8)
    surplus = splat(np.int16(0))
    for i in range(size):
        value = cast(load(llr, i), np.float64)
        word = cast(cast(round_to_even(clamp(value * gain, limit)), np.int32), np.int8)
        vanished = (word == 0) & (absolute(value) >= TINY)
        store(words, i, word)
        store(lost, i, where(vanished, where(value < 0, -1, splat(np.int8(1))), 0))
        surplus = surplus + _ones(vanished) - _ones(absolute(word) == 1)
    for i in range(size):
        store(words, i, load(words, i) + where(surplus >= 1, load(lost, i), 0))
    return words


@kernel
def _has_enough(llr: Rows, least: int) -> int:
    zeros = splat(np.int16(0))
    for i in range(llr.shape[0]):
        zeros = zeros + _ones(load(llr, i) == 0)
    return to_plane(llr.shape[0] - zeros >= least)
