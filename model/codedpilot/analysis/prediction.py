"""The block error rate that DEGA predicts for a link, under SC on the paper's channel."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..channel import noise_variance
from ..errors import check_number
from ..link.settings import Link
from ..reliability.dega import log_success


class Prediction(NamedTuple):
    """The chance that anything fails, that any pilot code does, and that the data code does."""

    bler: float
    pilot: float
    data: float


def predict(link: Link, snr_db: float) -> Prediction:
    """As in the paper, VVPE is taken to be exact, which flatters pilots at low SNR."""
    data, pilots = log_success(link.data_code, link.data_llr_means(snr_db)), 0.0
    if code := link.pilot_code:
        pilots = link.blocks * log_success(
            code, np.full(code.coded_bits, 2 / noise_variance(snr_db))
        )
    return Prediction(*(abs(math.expm1(log)) for log in (pilots + data, pilots, data)))


def predicted_threshold_db(link: Link, target_bler: float = 1e-3) -> float:
    """The SNR at which the prediction meets the target."""
    return solve_threshold_db(lambda snr_db: predict(link, snr_db).bler, target_bler)


def solve_threshold_db(bler_at: Callable[[float], float], target_bler: float) -> float:
    from scipy.optimize import brentq

    check_number("target_bler", target_bler, 1e-12, 0.4)

    def excess(snr_db: float) -> float:
        """On a scale on which a waterfall is nearly straight."""
        bler = min(max(bler_at(snr_db), 1e-300), 1 - 1e-9)
        return math.log(-math.log(target_bler)) - math.log(-math.log(bler))

    return float(brentq(excess, -50, 60, xtol=2e-3))
