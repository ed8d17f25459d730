"""The polar decoder core. docs/decoder.md describes it."""

from .build import DecoderBuild
from .core import Decoder

__all__ = ["Decoder", "DecoderBuild"]
