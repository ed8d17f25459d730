"""A polar decoder that is compiled for one frozen set."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags, Integers
from ..polar.chain import Chain
from ..polar.rules import Rules
from ..polar.search import Search
from .polar.code import crc_parity, syndrome_of
from .polar.sc import compile_program, decode_sc
from .polar.scl import MAX_RANKS, compile_list_program, decode_list, decode_lone
from .vector.jit import kernel
from .vector.layout import (
    Planes,
    Rows,
    to_planes,
    transpose_frames,
    transpose_planes,
)
from .vector.simd import LANES, NARROW_LANES, new_rows

_NO_PLANES = np.empty(0, np.uint64)
EVERY_FRAME = np.uint64(2**LANES - 1)


@kernel
def _new_rows(count: int, dtype: np.dtype) -> Rows:
    rows = new_rows(count, dtype)
    rows[:] = 0
    return rows


@kernel
def _decode_frames(
    frames: NDArray, tree: Rows, program: Integers, limit: float, information: Integers, bits: Bits
) -> None:
    """SC is so quick that a loop in Python would slow it."""
    for start in range(0, len(frames), LANES):
        transpose_frames(frames[start : start + LANES], tree[frames.shape[1] :])
        transpose_planes(decode_sc(tree, program, limit, information), bits[start : start + LANES])


class Decoder:
    """`search.decode` under min-sum `rules`: in bytes if they saturate, else in float64.

    With a `chain`, it is `chain.decode`. An instance owns its working memory: one to a thread.
    """

    def __init__(
        self, frozen: Flags, rules: Rules, search: Search, chain: Chain | None = None
    ) -> None:
        length, fixed = frozen.size, rules.limit is not None
        self._search = search
        self._limit, self._worst = rules.limit or np.inf, rules.metric_limit or np.inf
        self._dtype = np.int8 if fixed else np.float64
        self._program = compile_program(frozen, rules.nodes)
        self._information = np.flatnonzero(~frozen)
        self._tree = _new_rows(2 * length, np.dtype(self._dtype))
        #: The rows that `decode_rows` reads. It leaves them as they are.
        self.llr: Rows = self._tree[length:]
        self._columns = _columns(self._information.size, search, chain)
        checks = chain.checks if chain else np.zeros(length, bool)
        # SC with parity-check bits is a list of one path.
        self._checked = checks.any()
        if self._checked:
            self._single_program = compile_list_program(frozen, checks, rules, 1)
        if search.list_size > 1 or self._checked:
            self._list_program = compile_list_program(frozen, checks, rules, search.list_size)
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
        return self.find_rows(self._syndrome_after(prefix), wanted)

    def find_rows(self, syndrome: Planes, wanted: np.uint64 = EVERY_FRAME) -> Planes:
        """The best path with this `syndrome`, or else the best path."""
        search = self._search
        if search.list_size == 1:
            return self._decode_sc(syndrome)
        if search.adaptive and search.crc:
            decoded = self._decode_sc(syndrome)
            wanted &= self.failing(decoded, syndrome)
        else:
            decoded = np.zeros(self._information.size, np.uint64)
        return self._decode_list(self._list_program, search.list_size, syndrome, wanted, decoded)

    def syndrome(self, decoded: Planes) -> Planes:
        return syndrome_of(decoded, self._columns)

    def failing(self, decoded: Planes, syndrome: Planes) -> np.uint64:
        return np.bitwise_or.reduce(self.syndrome(decoded) ^ syndrome)

    def decode(self, llr: NDArray, prefix: Bits | None = None) -> Bits:
        """Decode frame-first LLRs, with any batch axes."""
        length, count = len(self.llr), self._information.size
        frames = np.ascontiguousarray(llr, self._dtype).reshape(-1, length)
        size = self._search.list_size
        if len(frames) == 1 and 1 < size <= NARROW_LANES and not self._search.adaptive:
            return self._decode_lone(frames[0], prefix).reshape(*llr.shape[:-1], count)
        bits = np.empty((len(frames), -(-count // LANES) * LANES), np.uint8)
        if size == 1 and not self._checked:
            _decode_frames(frames, self._tree, self._program, self._limit, self._information, bits)
        else:
            for start in range(0, len(frames), LANES):
                span = slice(start, start + LANES)
                group, before = frames[span], _NO_PLANES
                if prefix is not None:
                    before = to_planes(prefix.reshape(len(frames), -1)[span])
                transpose_frames(group, self.llr)
                decoded = self.decode_rows(before, np.uint64((1 << len(group)) - 1))
                transpose_planes(decoded, bits[span])
        return bits[:, :count].reshape(*llr.shape[:-1], count)

    def _decode_lone(self, frame: NDArray, prefix: Bits | None) -> Bits:
        """The bits of one frame's prefix are its planes."""
        syndrome = self._syndrome_after(_NO_PLANES if prefix is None else prefix.ravel())
        return decode_lone(
            frame, self._list_program, self._limit, self._worst, self._search.list_size,
            self._information, syndrome, self._columns, self._scratch,
        )  # fmt: skip

    def _syndrome_after(self, prefix: NDArray) -> Planes:
        """What a list's path must have, if its CRC also covers the planes of a `prefix`."""
        if not (crc := self._search.crc) or self._search.list_size == 1:
            return _NO_PLANES
        if not prefix.size:
            return np.zeros(crc.bits, np.uint64)
        zeros = np.zeros(self._information.size, np.uint64)
        return crc_parity(np.concatenate([prefix.astype(np.uint64), zeros]), crc.bits, crc.taps)

    def _decode_sc(self, syndrome: Planes) -> Planes:
        if self._checked:
            decoded = np.zeros(self._information.size, np.uint64)
            return self._decode_list(self._single_program, 1, syndrome, EVERY_FRAME, decoded)
        return decode_sc(self._tree, self._program, self._limit, self._information)

    def _decode_list(
        self, program: Integers, size: int, syndrome: Planes, wanted: np.uint64, decoded: Planes
    ) -> Planes:
        decode_list(
            self.llr, wanted, program, self._limit, self._worst, size, self._information,
            syndrome, self._columns, self._scratch, decoded,
        )  # fmt: skip
        return decoded


def _columns(unfrozen: int, search: Search, chain: Chain | None) -> Planes:
    """As `syndrome_of` takes them."""
    if chain:
        bits = chain.syndrome_bits(chain.columns)
    else:
        bits = search.crc.matrix(unfrozen) if search.crc else np.zeros((unfrozen, 0), np.uint8)
    return np.ascontiguousarray(bits.T * EVERY_FRAME)
