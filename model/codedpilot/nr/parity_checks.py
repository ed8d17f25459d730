"""The parity-check bits of TS 38.212 clause 5.3.1.2, which short uplink payloads have."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags, Integers
from ..polar.rules import Rules
from ..polar.scl import Paths, follow
from .construction import reliability_order

CHECK_BITS = 3
#: A check is the XOR of the earlier information bits whose index is a multiple of this away.
_PERIOD = 5


def check_positions(frozen: Flags, of_least_weight: int) -> Flags:
    """Flags the checks among the bits of u that are not frozen.

    They take the least reliable places, but for `of_least_weight` (n_PC^wm) of them. Those take,
    of the places that the message could have had, the most reliable with the lightest row.
    """
    ranking = reliability_order(frozen.size)
    ranking = ranking[~frozen[ranking]]
    best_first = ranking[CHECK_BITS:][::-1]
    lightest = best_first[np.argsort(np.bitwise_count(best_first), kind="stable")]
    checks = np.zeros(frozen.size, bool)
    checks[ranking[: CHECK_BITS - of_least_weight]] = checks[lightest[:of_least_weight]] = True
    return checks


def with_checks(protected: Bits, frozen: Flags, checks: Flags) -> Bits:
    """All the bits of u that are not frozen."""
    indices, carried = np.flatnonzero(~frozen), np.flatnonzero(~frozen & ~checks)[:, None]
    covered = checks[indices] & (carried < indices) & ((indices - carried) % _PERIOD == 0)
    return np.asarray(protected @ ((carried == indices) | covered).astype(np.uint8) & 1, np.uint8)


class CheckedPaths(Paths):
    """A bit-by-bit list in which each path works out the checks, as it would a frozen bit."""

    def __init__(self, frames: int, size: int, rules: Rules, checks: Flags) -> None:
        super().__init__(frames, size, rules)
        self._checks, self._next = checks, 0
        self._sums = np.zeros((frames, size, _PERIOD), np.uint8)

    def decode(self, llr: NDArray, frozen: Flags) -> tuple[Bits, Integers]:
        if frozen.size > 1 and (self._has_split or not frozen.all()):
            return super().decode(llr, frozen)  # which comes back here for each half
        index, self._next = self._next, self._next + frozen.size
        if self._checks[index]:
            bit = self._sums[..., index % _PERIOD, None].copy()
            self.metrics = self._charged(np.maximum(np.where(bit, llr, -llr), 0)[..., 0])
            return bit, self._same
        bits, origin = super().decode(llr, frozen)
        self._sums = follow(self._sums, origin)
        self._sums[..., index % _PERIOD] ^= bits[..., 0]
        return bits, origin
