"""The idle detector: silence, a constant or a slow tone stays in its quadrant."""

import numpy as np

from ..arrays import Flags, Integers
from ..link.settings import Link
from ..link.whitening import count_changes


def detect_idle(link: Link, samples: Integers) -> Flags:
    """Whether each window of (I, Q) words changes its quadrant too seldom to be a packet."""
    return np.asarray(count_changes(samples < 0) < link.least_changes)
