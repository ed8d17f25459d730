"""Density evolution with the Gaussian approximation."""

import dataclasses
from functools import lru_cache

import numpy as np

from ..arrays import Reals
from ..nr.construction import freeze_all_but
from ..polar.code import Code
from .gaussian import DOUBT, GREATEST_MEAN


def check_node_mean(a: Reals, b: Reals) -> Reals:
    """ψ⁻¹(ψ(a)·ψ(b)), worked on log(1 - ψ): 1 - ψψ' = (1 - ψ) + ψ·(1 - ψ')."""
    log_a, log_b = DOUBT.log_value(a), DOUBT.log_value(b)
    return DOUBT.mean(np.logaddexp(log_a, np.log(-np.expm1(log_a)) + log_b))


def decision_means(code: Code, sent_means: Reals) -> Reals:
    """The mean LLR at which SC decides each bit of u, given that of each sent bit."""
    signed = np.where(code.inverted, -sent_means, sent_means)  # as the word of zeros arrives
    return _evolve(code.recover(signed, GREATEST_MEAN).tobytes())


@lru_cache(maxsize=64)  # a design asks again for every split of the bits
def _evolve(channel_means: bytes) -> Reals:
    means = np.frombuffer(channel_means)[None]
    while means.shape[1] > 1:
        a, b = np.split(means, 2, axis=1)
        means = np.stack([check_node_mean(a, b), a + b], axis=1).reshape(2 * len(means), -1)
    return means[:, 0]


def log_success(code: Code, sent_means: Reals) -> float:
    """The log of the probability that SC decides every information bit right."""
    from scipy.special import log_ndtr  # slow to import, and links are built without it

    means = decision_means(code, sent_means)[code.information_indices]
    return float(log_ndtr(np.sqrt(means / 2)).sum())


def construct(code: Code, sent_means: Reals) -> Code:
    """The same rate matching, with the most reliable bits as the information set."""
    # Rounding keeps the last bits of a machine's logarithms from deciding near-ties.
    merit = np.round(np.log(decision_means(code, sent_means) + 1e-300), 6)
    unsent = np.ones(code.length, bool)
    unsent[code.positions] = False
    ranking = np.argsort(merit, kind="stable")
    usable = ranking[~unsent[ranking]]
    frozen = freeze_all_but(code.length, usable[-code.information_bits :])
    return dataclasses.replace(code, frozen=frozen)
