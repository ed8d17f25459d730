"""Expectations over a consistent Gaussian LLR, X ~ N(μ, 2μ), as invertible tables.

The density of X is e^(x/2 - μ/4) times that of N(0, 2μ). With e^(-μ/4) taken out, the logarithm
of an expectation stays accurate far below the range of a float.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Reals

#: Means outside this range are clamped: they stand for an erased bit and for a certain one.
LEAST_MEAN, GREATEST_MEAN = 1e-7, 1e7


class Expectation:
    """log E[f(X)] against μ, for an f whose expectation falls from 1 towards 0.

    `weighted` is f(x)·e^(x/2). Both directions interpolate one table of log(-log E) against
    log μ, which is nearly straight, so they are monotone and each other's exact inverse.
    """

    def __init__(self, weighted: Callable[[Reals], Reals]) -> None:
        self._weighted = weighted

    @cached_property
    def _table(self) -> tuple[Reals, Reals]:
        means = np.geomspace(LEAST_MEAN, GREATEST_MEAN, 1500)[:, None]
        spread = np.sqrt(2 * means)
        x = np.linspace(-1, 1, 401) * np.minimum(10 * spread, 70)
        density = np.exp(-0.5 * (x / spread) ** 2) / (spread * np.sqrt(2 * np.pi))
        integral = np.trapezoid(self._weighted(x) * density, x)
        return np.log(means[:, 0]), np.log(means[:, 0] / 4 - np.log(integral))

    def log_value(self, mean: ArrayLike) -> Reals:
        log_means, heights = self._table
        return -np.exp(np.interp(np.log(np.maximum(mean, LEAST_MEAN)), log_means, heights))

    def mean(self, log_value: ArrayLike) -> Reals:
        log_means, heights = self._table
        height = np.log(np.maximum(np.negative(log_value), 1e-300))
        return np.exp(np.interp(height, heights, log_means))


#: 1 - ψ(μ), where ψ(μ) = E[tanh(X/2)].
DOUBT = Expectation(lambda x: 1 / np.cosh(x / 2))
#: 1 - I(μ), where I is the capacity of the BI-AWGN channel.
EQUIVOCATION = Expectation(lambda x: np.exp(x / 2) * np.logaddexp(0, -x) / np.log(2))
