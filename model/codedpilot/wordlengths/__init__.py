"""The narrowest word lengths that keep a link close to floating point."""

from .report import save_wordlengths
from .saturation import saturation_rates
from .search import Loss, WordLengths, find_wordlengths

__all__ = ["Loss", "WordLengths", "find_wordlengths", "saturation_rates", "save_wordlengths"]
