"""The Gray-labelled square constellations of TS 38.211 clause 5.1, at unit mean energy."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Bits, Complexes, Integers, Reals, merge_last_axes, split_last_axis


@dataclass(frozen=True)
class Modulation:
    """A constellation. Even bits of a symbol choose I, odd bits Q, the sign bits first."""

    bits_per_symbol: int

    @property
    def bits_per_axis(self) -> int:
        return self.bits_per_symbol // 2

    @property
    def grid_step(self) -> float:
        """The amplitude a: on each axis the points lie at ±a, ±3a, ..."""
        return math.sqrt(1.5 / (2**self.bits_per_symbol - 1))

    @property
    def outer_boundary(self) -> int:
        """The largest k for which ±2k·a lies between two points of an axis."""
        return (1 << self.bits_per_axis - 1) - 1

    @property
    def axis_labels(self) -> Bits:
        """Every label of one axis, one to a row."""
        count = self.bits_per_axis
        return ((np.arange(1 << count)[:, None] >> np.arange(count)[::-1]) & 1).astype(np.uint8)

    def axis_grid(self, labels: Bits) -> Integers:
        """The odd multiple of `grid_step` that each label of one axis stands for."""
        signs = 1 - 2 * labels.astype(np.int64)
        grid = signs[..., -1]
        for depth in range(1, self.bits_per_axis):
            grid = signs[..., -1 - depth] * ((1 << depth) - grid)
        return grid

    def grid(self, bits: Bits) -> Integers:
        """Bits to points as odd integers, with (I, Q) on a new last axis."""
        labels = split_last_axis(split_last_axis(bits, self.bits_per_symbol), 2)
        return self.axis_grid(labels.swapaxes(-1, -2))

    def modulate(self, bits: Bits) -> Complexes:
        grid = self.grid(bits)
        return np.asarray((grid[..., 0] + 1j * grid[..., 1]) * self.grid_step)

    def demap(
        self,
        samples: Complexes,
        gain: Complexes | Reals | complex,
        noise_variance: float,
        exact: bool = False,
    ) -> Reals:
        """The LLR of every bit of `samples` = `gain`·x + noise; max-log unless `exact`."""
        matched = samples * np.conj(gain)
        axes = np.stack([matched.real, matched.imag], axis=-1)
        power = np.abs(np.asarray(gain))[..., None] ** 2
        labels = self.axis_labels
        # -|y - hx|², less the terms that are the same for every x, splits into the two axes.
        scores = [
            (2 * level * axes - level**2 * power) / noise_variance
            for level in self.axis_grid(labels) * self.grid_step
        ]
        combine = np.logaddexp if exact else np.maximum

        def score(bit: int, value: int) -> Reals:
            return combine.reduce([scores[i] for i in np.flatnonzero(labels[:, bit] == value)])

        llr = [score(bit, 0) - score(bit, 1) for bit in range(self.bits_per_axis)]
        return merge_last_axes(np.concatenate(llr, axis=-1))


MODULATIONS = {
    "qpsk": Modulation(2),
    "16qam": Modulation(4),
    "64qam": Modulation(6),
    "256qam": Modulation(8),
}
QPSK = MODULATIONS["qpsk"]
