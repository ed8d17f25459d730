"""Which decoder runs, and which of its paths is the answer."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags, pick_trial
from ..crc import Crc
from ..errors import InputError, check_power_of_two
from .parity_checks import CheckedPaths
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

        def passes(paths: Bits) -> Flags:
            assert self.crc is not None
            if prefix is not None:
                before = prefix[..., None, :].repeat(paths.shape[-2], axis=-2)
                paths = np.concatenate([before, paths], axis=-1)
            return self.crc.check(paths)

        if self.crc is None:
            return _paths(llr, frozen, rules, self.list_size)[..., 0, :]
        return self.find(llr, frozen, rules, passes)

    def find(
        self,
        llr: NDArray,
        frozen: Flags,
        rules: Rules,
        passes: Callable[[Bits], Flags],
        checks: Flags | None = None,
    ) -> Bits:
        """The same with any test of paths in place of the CRC, and any parity-check bits."""
        paths = _paths(llr, frozen, rules, self.list_size, checks)
        if self.list_size == 1:
            return paths[..., 0, :]
        answer = pick_trial(paths, passes(paths).argmax(axis=-1))
        if self.adaptive:
            quick = _paths(llr, frozen, rules, 1, checks)
            answer = np.where(passes(quick), quick[..., 0, :], answer)
        return answer


def _paths(
    llr: NDArray, frozen: Flags, rules: Rules, list_size: int, checks: Flags | None = None
) -> Bits:
    if checks is not None and checks.any():
        return decode_list(llr, frozen, rules, list_size, partial(CheckedPaths, checks=checks))
    if list_size == 1:
        return decode_sc(llr, frozen, rules)[..., None, :]
    return decode_list(llr, frozen, rules, list_size)
