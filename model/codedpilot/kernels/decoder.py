"""A polar decoder that is compiled for one frozen set."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags
from ..polar.rules import Rules
from .jit import kernel
from .layout import Planes, Rows, from_planes, to_rows, transpose_frames, transpose_planes
from .sc import compile_program, decode_sc
from .simd import LANES, new_rows


@kernel
def _new_tree(length: int, dtype: np.dtype) -> Rows:
    return new_rows(2 * length, dtype)


class Decoder:
    """Min-sum decoding under `rules`: in bytes if they saturate, else in float64.

    An instance owns its working memory, so each thread needs its own.
    """

    def __init__(self, frozen: Flags, rules: Rules) -> None:
        self._limit = np.inf if rules.limit is None else rules.limit
        self._dtype = np.float64 if rules.limit is None else np.int8
        self._program = compile_program(frozen, rules.nodes)
        self._information = np.flatnonzero(~frozen)
        self._tree = _new_tree(frozen.size, np.dtype(self._dtype))
        #: The rows that `decode_rows` reads. It leaves them as they are.
        self.llr: Rows = self._tree[frozen.size :]

    def decode_rows(self) -> Planes:
        return decode_sc(self._tree, self._program, self._limit, self._information)

    def decode(self, llr: NDArray) -> Bits:
        """Decode frame-first LLRs, with any batch axes."""
        length, count = len(self.llr), self._information.size
        frames = np.ascontiguousarray(llr, self._dtype).reshape(-1, length)
        bits = np.empty((len(frames), -(-count // LANES) * LANES), np.uint8)
        for start in range(0, len(frames), LANES):
            group, decoded = frames[start : start + LANES], bits[start : start + LANES]
            if len(group) == LANES and length >= LANES:
                transpose_frames(group, self.llr)
                transpose_planes(self.decode_rows(), decoded)
            else:
                self.llr[:] = to_rows(group, self._dtype)
                decoded[:, :count] = from_planes(self.decode_rows())[: len(group)]
        return bits[:, :count].reshape(*llr.shape[:-1], count)
