"""A better channel estimate, from the data symbols as well as the pilots."""

import numpy as np

from ..arrays import Complexes, Reals
from ..link.settings import Link


def refine(link: Link, data: Complexes, pilot_estimate: Complexes) -> Complexes:
    """Expectation-maximisation. All passes but the last step twice as far, which saves some."""
    estimate, passes = pilot_estimate, link.receiver.refinement.decision_passes
    for number in range(1, passes + 1):
        target = reestimate(link, data, *decide_softly(link, data, estimate), pilot_estimate)
        estimate = estimate + (target - estimate) * (1 if number == passes else 2)
    return estimate


def decide_softly(link: Link, data: Complexes, estimate: Complexes) -> tuple[Complexes, Reals]:
    """The mean and the mean square of each data symbol.

    An axis lies between the two points beside its nearest boundary, which is at 2k·a. It leans
    towards one of them by a ramp, which stands for the hyperbolic tangent of its LLR.
    """
    step, outer = link.constellation.grid_step, link.constellation.outer_boundary
    equalised = data / (step * np.where(estimate == 0, 1, estimate))[..., link.data_blocks]
    axes = np.stack([equalised.real, equalised.imag])
    k = np.clip(np.rint(axes / 2), -outer, outer)
    lean = np.clip(link.decision_slope * (axes - 2 * k), -1, 1)
    i, q = step * (2 * k + lean)
    return i + 1j * q, step**2 * (4 * k * (k + lean) + 1).sum(axis=0)


def reestimate(
    link: Link, data: Complexes, mean: Complexes, energy: Reals, pilot_estimate: Complexes
) -> Complexes:
    """Least squares over each whole block: Σ y·x* / Σ |x|²."""
    correlation, weight = (
        np.add.reduceat(terms, link.data_starts, axis=-1) for terms in (data * mean.conj(), energy)
    )
    return (link.pilot_symbols * pilot_estimate + correlation) / (link.pilot_symbols + weight)
