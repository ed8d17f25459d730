"""A better channel estimate, from the data symbols as well as the pilots.

Symbols are in sixteenths of the grid step a, and their energies in sixteenths of a².
"""

import numpy as np

from ..arrays import Bits, Integers
from ..link.settings import Link
from .constants import DECISION_ONE, QUOTIENT_BITS, constants, correlation_shift
from .estimator import multiply_conjugate
from .scaler import measure_spacing
from .words import divide, round_shift, saturate


def refine(link: Link, data: Integers, pilot_estimate: Integers) -> list[Integers]:
    """The estimate after each pass. All but the last step twice as far, which saves passes."""
    estimates, passes = [pilot_estimate], link.receiver.refinement.decision_passes
    for number in range(1, passes + 1):
        target = reestimate(link, data, *decide_softly(link, data, estimates[-1]), pilot_estimate)
        step = (target - estimates[-1]) * (1 if number == passes else 2)
        estimates.append(saturate(estimates[-1] + step, link.arithmetic.estimate_bits))
    return estimates[1:]


def decide_softly(link: Link, data: Integers, estimate: Integers) -> tuple[Integers, Integers]:
    """The mean and the mean square of each axis of each data symbol.

    An axis lies between the two points beside its nearest boundary, which is at 2k·a. It leans
    towards one of them by a ramp, which stands for the hyperbolic tangent of its LLR.
    """
    z = multiply_conjugate(data, estimate[..., link.data_blocks, :])
    d = measure_spacing(link, estimate)[..., link.data_blocks, None]
    eighths = divide(np.abs(z) << 3, d, QUOTIENT_BITS)
    k = np.minimum((eighths + 8) >> 4, link.constellation.outer_boundary)
    beyond = 2 * eighths + 1 - 2 * k * DECISION_ONE  # the 1 makes up for rounding down
    lean = np.clip(link.decision_slope * beyond, -DECISION_ONE, DECISION_ONE)
    mean = np.where(z < 0, -1, 1) * (2 * k * DECISION_ONE + lean)
    return mean, (4 * k * k + 1) * DECISION_ONE + 4 * k * lean


def decided(link: Link, data_decoded: Bits) -> tuple[Integers, Integers]:
    """The same for symbols that are taken as known."""
    grid = link.constellation.grid(link.data_code.encode(data_decoded))
    return grid * DECISION_ONE, grid * grid * DECISION_ONE


def reestimate(
    link: Link, data: Integers, mean: Integers, energy: Integers, pilot_estimate: Integers
) -> Integers:
    """Least squares over each whole block: Σ y·x* / Σ |x|², rounded away from 0 at halves."""
    fixed = constants(link)
    correlation, energy = (
        np.add.reduceat(terms, link.data_starts, axis=-2)
        for terms in (multiply_conjugate(data, mean), energy)
    )
    of_pilots = fixed.pilot_energy * DECISION_ONE
    of_data = round_shift(correlation * fixed.inverse_step, correlation_shift(link.arithmetic))
    total = of_pilots * pilot_estimate + of_data
    weight = of_pilots + energy.sum(axis=-1, keepdims=True)
    size = divide(np.abs(total) + (weight >> 1), weight, link.arithmetic.estimate_bits - 1)
    return np.sign(total) * size
