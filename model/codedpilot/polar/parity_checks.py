"""The parity-check bits of TS 38.212 clause 5.3.1.2, which short uplink payloads have."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags, Integers
from .rules import Rules
from .scl import Paths, follow

#: A check is the XOR of the earlier information bits whose index is a multiple of this away.
PERIOD = 5


def covered_by_checks(frozen: Flags, checks: Flags) -> Flags:
    """Entry (i, j) is whether unfrozen bit j is a check on unfrozen bit i."""
    indices = np.flatnonzero(~frozen)
    distance, is_check = indices - indices[:, None], checks[indices]
    return is_check & ~is_check[:, None] & (distance > 0) & (distance % PERIOD == 0)


class CheckedPaths(Paths):
    """A list in which each path works out the checks, and is charged for them as for frozen bits.

    Every unfrozen bit is a leaf of its own.
    """

    def __init__(self, frames: int, size: int, rules: Rules, checks: Flags) -> None:
        super().__init__(frames, size, rules)
        self._checks = checks
        self._sums = np.zeros((frames, size, PERIOD), np.uint8)

    def _is_leaf(self, frozen: Flags) -> bool:
        return frozen.size == 1 or (bool(frozen.all()) and super()._is_leaf(frozen))

    def _decide(self, llr: NDArray, frozen: Flags, offset: int) -> tuple[Bits, Integers]:
        if self._checks[offset]:
            bit = self._sums[..., offset % PERIOD, None].copy()
            self.metrics = self._charged(np.maximum(np.where(bit, llr, -llr), 0)[..., 0])
            # Charges before the first split can matter only to a metric that saturates.
            self._has_split |= self._rules.metric_limit is not None
            return bit, self._same
        bits, origin = super()._decide(llr, frozen, offset)
        self._sums = follow(self._sums, origin)
        self._sums[..., offset % PERIOD] ^= bits[..., 0]
        return bits, origin
