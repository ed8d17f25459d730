"""Files of soft bits, as people have them. docs/soft-bits.md gives the formats."""

from .containers import FORMATS
from .layout import LAYOUTS
from .reader import SoftBits, open_soft_bits
from .sign import other_sign_hint
from .writer import write_coded_bits

__all__ = [
    "FORMATS",
    "LAYOUTS",
    "SoftBits",
    "open_soft_bits",
    "other_sign_hint",
    "write_coded_bits",
]
