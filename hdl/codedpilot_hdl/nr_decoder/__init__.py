"""The core for 5G's polar codes. docs/nr-decoder.md describes it."""

from .build import NrDecoderBuild
from .core import NrDecoder

__all__ = ["NrDecoder", "NrDecoderBuild"]
