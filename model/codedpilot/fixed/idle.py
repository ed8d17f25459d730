"""The idle detector: silence, constants and tones, told by the signs of their samples."""

from ..arrays import Flags, Integers
from ..link.settings import Link
from ..link.whitening import is_idle


def detect_idle(link: Link, samples: Integers) -> Flags:
    """Whether each window of (I, Q) words changes quadrant too regularly to be a packet."""
    return is_idle(samples < 0, link.least_changes, link.least_turns)
