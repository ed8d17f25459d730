"""Codes without a link: a user's own polar code, and the three of 5G NR."""

from .batches import Messages, decode_soft_bits, decode_words, draw_frames
from .codec import Codec
from .file import load_code

__all__ = ["Codec", "Messages", "decode_soft_bits", "decode_words", "draw_frames", "load_code"]
