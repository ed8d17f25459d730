"""Polar codes: x = u·F^⊗n, non-systematic, without bit reversal. An LLR is ln(P0/P1)."""

from .code import encode
from .decoder import decode

__all__ = ["decode", "encode"]
