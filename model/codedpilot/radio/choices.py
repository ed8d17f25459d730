"""The front end's decisions, which are the same in floating and in fixed point."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Integers
from .plan import DOUBT, NUDGE_DOUBT, TRIES


class Try(NamedTuple):
    """A guess at a burst. `start` is the place of its first symbol among those interpolated."""

    start: int
    frequency: float
    score: float


def find_step(block: NDArray, before: NDArray) -> tuple[Flags, NDArray]:
    """Whether I and Q have a DC that the running mean should jump to, and the next `before`.

    Seven in eight samples must have one sign, in two blocks whose sums agree to a quarter. Bursts
    and noise do not do that.
    """
    one_sided = 4 * np.abs(np.sign(block).sum(axis=0)) > 3 * len(block)
    error = np.where(one_sided, block.sum(axis=0), 0)
    change = 4 * (error - before)
    return (change < error) != (change < -error), error


def sum_windows(energy: NDArray, length: int, guard: int) -> tuple[NDArray, NDArray, NDArray]:
    """The energy before, inside and after a burst at each position. Silence precedes a stream."""
    total = np.cumsum(np.pad(energy, (guard + 1, 0)))  # may wrap, but no difference does
    count = max(len(energy) - length - guard, 0)
    edges = [total[edge : edge + count] for edge in np.cumsum([0, guard, length, guard])]
    return edges[1] - edges[0], edges[2] - edges[1], edges[3] - edges[2]


def hold_peaks(eligible: Flags, rank: NDArray, hold: int) -> Iterator[int]:
    """Keep the best eligible position in hand, and give it up after `hold` with no better."""
    best = None
    for place in np.flatnonzero(eligible).tolist():
        if best is not None and place > best + hold:
            yield best
            best = None
        if best is None or rank[place] > rank[best]:
            best = place
    if best is not None and best + hold < len(eligible):
        yield best


def shortlist(scores: NDArray, most: int, nat: float) -> Integers:
    """The places of the highest scores, equals in order, that are not too far behind the first."""
    order = np.argsort(-scores, kind="stable")[:most]
    return order[scores[order] >= scores.max() - DOUBT * nat]


def find_summits(spectrum: NDArray) -> Integers:
    """The local maxima among the inner bins. The outermost of those need not beat the ends."""
    inner = np.pad(spectrum[1:-1], 1, constant_values=-1)
    return 1 + np.flatnonzero((inner[1:-1] > inner[:-2]) & (inner[1:-1] >= inner[2:]))


def rank_tries(tries: list[Try], nudge: float, nat: float) -> list[Try]:
    """Best first, with two more beside the best: a near miss is likelier than most rivals."""
    start, frequency, score = max(tries, key=lambda guess: guess.score)
    tries = tries + [
        Try(start, frequency + step, score - NUDGE_DOUBT * nat) for step in (nudge, -nudge)
    ]
    return [
        tries[place] for place in shortlist(np.array([guess.score for guess in tries]), TRIES, nat)
    ]
