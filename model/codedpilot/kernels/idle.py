"""The kernel of `fixed.idle`."""

import numpy as np

from ..link.settings import Link
from .vector.jit import kernel
from .vector.layout import Planes, Rows
from .vector.simd import load, minimum, splat, to_plane, where


def detect_idle(link: Link, samples: Rows) -> Planes:
    return np.array(_detect_idle(samples, link.least_changes, link.least_turns), np.uint64)


@kernel
def _detect_idle(samples: Rows, least_changes: int, least_turns: int) -> np.uint64:
    steps = samples.shape[0] // 2 - 1
    changes = forward = backward = splat(np.int32(0))
    for step in range(steps):
        i, q = load(samples, 2 * step), load(samples, 2 * step + 1)
        flips_i = (i ^ load(samples, 2 * step + 2)) >> 31  # -1 where the sign changes
        flips_q = (q ^ load(samples, 2 * step + 3)) >> 31
        odd = (i ^ q) < 0
        changes = changes - (flips_i | flips_q)
        forward = forward - where(odd, flips_q, flips_i)
        backward = backward - where(odd, flips_i, flips_q)
    rarest = minimum(minimum(forward, steps - forward), minimum(backward, steps - backward))
    return to_plane(changes < least_changes) | to_plane(rarest < least_turns)
