"""Codes without a link: a user's own polar code, and the three of 5G NR."""

from .codec import Codec
from .file import load_code

__all__ = ["Codec", "load_code"]
