"""The bit levels of a constellation as independent binary channels."""

from functools import lru_cache

import numpy as np

from ..arrays import Reals
from ..channel import noise_variance
from ..errors import check_choice
from ..modulation import MODULATIONS, Modulation
from .gaussian import EQUIVOCATION

_NOISE = np.linspace(-12, 12, 193)  # in standard deviations


def mutual_information(modulation: str, snr_db: float) -> Reals:
    """I(B_k; Y) of each bit of a symbol, in bits, with the channel known."""
    check_choice("modulation", modulation, MODULATIONS)
    return 1 - _equivocation(MODULATIONS[modulation], noise_variance(snr_db))


@lru_cache(maxsize=256)
def llr_means(modulation: Modulation, variance: float) -> Reals:
    """For each bit of a symbol, the mean LLR 2/σ_k² of the BI-AWGN channel of equal capacity."""
    # Where the integral runs out of range, the distance to the nearest boundary is a floor.
    floor = min(4 * modulation.grid_step**2 / variance, 1e7)
    means = EQUIVOCATION.mean(np.log(np.maximum(_equivocation(modulation, variance), 1e-300)))
    return np.full_like(means, floor) if floor > 200 else means


def _equivocation(modulation: Modulation, variance: float) -> Reals:
    """H(B_k | Y). The axes are independent, so one of them is integrated."""
    labels = modulation.axis_labels
    levels = modulation.axis_grid(labels) * modulation.grid_step
    samples = levels[:, None] + np.sqrt(variance / 2) * _NOISE
    llr = modulation.demap(samples[..., None] + 0j, 1, variance, exact=True)[..., 0::2]
    surprise = np.logaddexp(0, (2.0 * labels[:, None] - 1) * llr) / np.log(2)
    weights = np.exp(-(_NOISE**2) / 2)
    return np.average(surprise.mean(axis=0), axis=0, weights=weights).repeat(2)
