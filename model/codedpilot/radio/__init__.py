"""Bursts from a real radio: shaping them, and finding them in a stream with no preamble.

`floating`, `fixed` (the definition) and `kernels` have the same stages. `stream` runs the kernels.
"""

from ..link.radio import Radio
from . import fixed, floating
from .bursts import Bursts
from .impairments import Impairments

__all__ = ["Bursts", "Impairments", "Radio", "fixed", "floating"]
