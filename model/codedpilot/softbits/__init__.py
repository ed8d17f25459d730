"""Soft bits: their files, as docs/soft-bits.md describes them, and decoding them quickly."""

from .containers import FORMATS
from .decoding import Messages, decode_soft_bits, decode_words, draw_frames
from .layout import LAYOUTS
from .reader import SoftBits, open_soft_bits
from .sign import other_sign_hint
from .writer import write_coded_bits

__all__ = [
    "FORMATS",
    "LAYOUTS",
    "Messages",
    "SoftBits",
    "decode_soft_bits",
    "decode_words",
    "draw_frames",
    "open_soft_bits",
    "other_sign_hint",
    "write_coded_bits",
]
