"""Which decoder runs, and which of its paths is the answer."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags
from ..crc import Crc
from ..errors import InputError, check_power_of_two
from .rules import Rules
from .sc import decode_sc
from .scl import decode_list

MAX_LIST_SIZE = 32


@dataclass(frozen=True)
class Search:
    """With a `crc`, the answer is the best path that passes it, or failing that the best path.

    An `adaptive` search tries SC first, and the list only if that fails the CRC.
    """

    list_size: int = 1
    crc: Crc | None = None
    adaptive: bool = False

    def __post_init__(self) -> None:
        check_power_of_two("list_size", self.list_size, 1, MAX_LIST_SIZE)
        if not isinstance(self.adaptive, bool):
            raise InputError(f"adaptive must be true or false, not {self.adaptive!r}")

    def decode(self, llr: NDArray, frozen: Flags, rules: Rules, prefix: Bits | None = None) -> Bits:
        """`prefix` is what the CRC covers before the information bits of each frame."""
        if self.list_size == 1:
            return decode_sc(llr, frozen, rules)
        paths = decode_list(llr, frozen, rules, self.list_size)
        if self.crc is None:
            return paths[..., 0, :]

        def passes(candidates: Bits) -> Flags:
            assert self.crc is not None
            if prefix is not None:
                before = prefix[..., None, :].repeat(candidates.shape[-2], axis=-2)
                candidates = np.concatenate([before, candidates], axis=-1)
            return self.crc.check(candidates)

        chosen = passes(paths).argmax(axis=-1)
        answer = np.take_along_axis(paths, chosen[..., None, None], axis=-2)
        if self.adaptive:
            quick = decode_sc(llr, frozen, rules)[..., None, :]
            answer = np.where(passes(quick)[..., None], quick, answer)
        return answer[..., 0, :]
