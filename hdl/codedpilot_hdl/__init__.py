"""Amaranth cores that match the fixed-point model of `codedpilot` bit for bit."""

from .bus.axi import AxiTop
from .cores import make_core
from .decoder import Decoder, DecoderBuild

__all__ = ["AxiTop", "Decoder", "DecoderBuild", "make_core"]
