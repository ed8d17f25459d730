"""What one sample says of a burst, when the symbol in it is not known.

The log-likelihood of a symbol against none is a Fourier series in the sample's angle. The search
keeps two terms for each radius: the mean, and the fourth harmonic, or the first of a known symbol.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from ..arrays import Integers, Reals
from ..modulation import QPSK, Modulation

#: Radii are told apart in `RINGS` steps, from 0 to twice the RMS level.
RINGS = 64
#: The kinds of symbol in a burst.
KNOWN, PILOT, DATA = range(3)

_RADII = (np.arange(RINGS) + 0.5) * 2 / RINGS
_ANGLES = (np.arange(64) + 0.5) * (math.pi / 4 / 64)  # an eighth of a turn: the rest mirrors it


@dataclass(frozen=True)
class Evidence:
    """In nats. `kinds` and `blocks` have an entry for each symbol of a burst."""

    constellation: Modulation
    noise_variance: float
    kinds: Integers
    blocks: Integers

    @cached_property
    def presence(self) -> Reals:
        """For each kind and ring, the nats for a symbol against none, whatever its angle."""
        nats = np.stack([np.zeros(RINGS), *(harmonic[0] for harmonic in self._harmonics)])
        # Beyond any constellation it stops growing, or a loud neighbour would draw the start.
        return nats[:, np.minimum(np.arange(RINGS), 3 * RINGS // 4)]

    @cached_property
    def weights(self) -> Reals:
        """The same for the cosine of its angle, times its harmonic."""
        of_known = 2 * _RADII / self.noise_variance
        return np.stack([of_known, *(harmonic[1] for harmonic in self._harmonics)])

    @cached_property
    def ring_sums(self) -> Reals:
        """What the rings of each block add up to, with the expected noise."""
        pilot, data = ((_RADII @ density).sum() for density in self._densities)
        rings = np.array([pilot, pilot, data])[self.kinds] * RINGS / 2
        return np.bincount(self.blocks, rings).astype(np.float64)

    @property
    def spread(self) -> Reals:
        """For each ring, the nats for noise as loud as a burst, against none.

        A try's score less these is its *likeness*: how much more it is like a burst than noise.
        """
        return np.asarray(_RADII**2 / (self.noise_variance * (1 + self.noise_variance)), float)

    @cached_property
    def least_likeness(self) -> float:
        """Below this nothing is decoded: far from a burst's, and no nearer it than to noise's."""
        mean, deviation = self._likeness
        return min(mean - 6 * deviation, (mean + self._noise_likeness) / 2)

    @cached_property
    def sure_likeness(self) -> float:
        """Noise does not get this far, though the search lifts it by some eight deviations."""
        (mean, deviation), of_noise = self._likeness, self._noise_likeness
        return max((3 * mean + of_noise) / 4, of_noise + 14 * deviation)

    @cached_property
    def _noise_likeness(self) -> float:
        """The mean for Gaussian noise, at a start and a frequency that were not chosen for it."""
        mean_radius = self.ring_sums.sum() / self.kinds.size * 2 / RINGS
        density = _RADII * np.exp(-np.pi / 4 * (_RADII / mean_radius) ** 2)
        density[-1] += 2 * mean_radius**2 / np.pi * RINGS / 2 - density.sum()  # all that is beyond
        return float(((self.presence - self.spread) @ density / density.sum())[self.kinds].sum())

    @cached_property
    def _likeness(self) -> tuple[float, float]:
        """The mean and the deviation of a burst's."""
        radii, variance = _RADII[:, None], self.noise_variance
        known = radii * np.exp((2 * radii * np.cos(4 * _ANGLES) - radii**2 - 1) / variance)
        nats = (self.presence - self.spread)[..., None] + self.weights[..., None] * np.cos(
            4 * _ANGLES
        )
        densities = np.stack([known / known.sum(), *self._densities])
        means, squares = (
            (nats**power * densities).sum(axis=(1, 2))[self.kinds] for power in (1, 2)
        )
        return float(means.sum()), math.sqrt((squares - means**2).sum())

    @cached_property
    def _likelihoods(self) -> list[Reals]:
        return [_log_likelihood(kind, self.noise_variance) for kind in (QPSK, self.constellation)]

    @property
    def _harmonics(self) -> list[tuple[Reals, Reals]]:
        return [
            (x.mean(axis=1), 2 * (x * np.cos(4 * _ANGLES)).mean(axis=1)) for x in self._likelihoods
        ]

    @property
    def _densities(self) -> list[Reals]:
        radii = _RADII[:, None]
        masses = [radii * np.exp(x - radii**2 / self.noise_variance) for x in self._likelihoods]
        return [mass / mass.sum() for mass in masses]


def _log_likelihood(modulation: Modulation, noise_variance: float) -> Reals:
    """Of a symbol against none, for each radius and angle."""
    levels = modulation.axis_grid(modulation.axis_labels) * modulation.grid_step
    axes = _RADII[:, None] * np.stack([np.cos(_ANGLES), np.sin(_ANGLES)])[:, None]
    scores = (2 * axes[..., None] * levels - levels**2) / noise_variance
    return np.asarray(logsumexp(scores, axis=-1, b=1 / levels.size).sum(axis=0))
