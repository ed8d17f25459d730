"""A polar decoder that is compiled for one frozen set."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags
from ..polar.rules import Rules
from ..polar.search import Search
from .polar.code import crc_parity
from .polar.sc import compile_program, decode_sc
from .polar.scl import MAX_RANKS, compile_list_program, decode_list
from .vector.jit import kernel
from .vector.layout import (
    Planes,
    Rows,
    from_planes,
    to_planes,
    to_rows,
    transpose_frames,
    transpose_planes,
)
from .vector.simd import LANES, new_rows

_NO_PLANES = np.empty(0, np.uint64)
EVERY_FRAME = np.uint64(2**LANES - 1)


@kernel
def _new_rows(count: int, dtype: np.dtype) -> Rows:
    return new_rows(count, dtype)


class Decoder:
    """`search.decode` under min-sum `rules`: in bytes if they saturate, else in float64.

    An instance owns its working memory, so each thread needs its own.
    """

    def __init__(self, frozen: Flags, rules: Rules, search: Search) -> None:
        length, fixed = frozen.size, rules.limit is not None
        self._search = search
        self._limit, self._worst = rules.limit or np.inf, rules.metric_limit or np.inf
        self._dtype = np.int8 if fixed else np.float64
        self._program = compile_program(frozen, rules.nodes)
        self._information = np.flatnonzero(~frozen)
        self._tree = _new_rows(2 * length, np.dtype(self._dtype))
        #: The rows that `decode_rows` reads. It leaves them as they are.
        self.llr: Rows = self._tree[length:]
        if search.list_size > 1:
            self._list_program = compile_list_program(frozen, rules, search.list_size)
            self._scratch = (
                _new_rows(2 * length, np.dtype(self._dtype)),
                _new_rows(length, np.dtype(np.uint8)),
                _new_rows(
                    MAX_RANKS + max(rules.nodes), np.dtype(np.uint8 if fixed else np.float64)
                ),
                _new_rows(MAX_RANKS + length.bit_length() + 1, np.dtype(np.uint8)),
            )

    def decode_rows(self, prefix: Planes = _NO_PLANES, wanted: np.uint64 = EVERY_FRAME) -> Planes:
        """Only the frames whose bit is set in `wanted` are sure to be decoded."""
        search, crc = self._search, self._search.crc
        if search.list_size == 1:
            return self._decode_sc()
        decoded = np.zeros(self._information.size, np.uint64)
        parity = _NO_PLANES
        if crc:
            parity = crc_parity(np.concatenate([prefix, decoded]), crc.bits, crc.taps)
            if search.adaptive:
                decoded = self._decode_sc()
                wanted &= np.bitwise_or.reduce(crc_parity(decoded, crc.bits, crc.taps) ^ parity)
        decode_list(
            self.llr, wanted, self._list_program, self._limit, self._worst, search.list_size,
            self._information, parity, crc.taps if crc else 0, self._scratch, decoded,
        )  # fmt: skip
        return decoded

    def decode(self, llr: NDArray, prefix: Bits | None = None) -> Bits:
        """Decode frame-first LLRs, with any batch axes."""
        length, count = len(self.llr), self._information.size
        frames = np.ascontiguousarray(llr, self._dtype).reshape(-1, length)
        bits = np.empty((len(frames), -(-count // LANES) * LANES), np.uint8)
        for start in range(0, len(frames), LANES):
            span = slice(start, start + LANES)
            group, before = frames[span], _NO_PLANES
            if prefix is not None:
                before = to_planes(prefix.reshape(len(frames), -1)[span])
            if len(group) == LANES and length >= LANES:
                transpose_frames(group, self.llr)
                transpose_planes(self.decode_rows(before), bits[span])
            else:
                self.llr[:] = to_rows(group, self._dtype)
                bits[span, :count] = from_planes(self.decode_rows(before))[: len(group)]
        return bits[:, :count].reshape(*llr.shape[:-1], count)

    def _decode_sc(self) -> Planes:
        return decode_sc(self._tree, self._program, self._limit, self._information)
