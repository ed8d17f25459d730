"""The kernels of `radio.fixed`, bit-identical to it. They check no bounds, and are not public."""

from .detector import detect, match_filter, remove_dc
from .search import search
from .tries import correlate, derotate

__all__ = ["correlate", "derotate", "detect", "match_filter", "remove_dc", "search"]
