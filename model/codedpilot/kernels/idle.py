"""The kernel of `fixed.idle`."""

import numpy as np

from ..link.settings import Link
from .vector.jit import kernel
from .vector.layout import Planes, Rows
from .vector.simd import load, splat, to_plane


def detect_idle(link: Link, samples: Rows) -> Planes:
    return np.array(_detect_idle(samples, link.least_changes), np.uint64)


@kernel
def _detect_idle(samples: Rows, least_changes: int) -> np.uint64:
    changes = splat(np.int32(0))
    for row in range(2, samples.shape[0], 2):
        differ_i = load(samples, row) ^ load(samples, row - 2)
        differ_q = load(samples, row + 1) ^ load(samples, row - 1)
        changes = changes - ((differ_i | differ_q) >> 31)
    return to_plane(changes < least_changes)
