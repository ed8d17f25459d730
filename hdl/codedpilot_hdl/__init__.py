"""Amaranth cores that match the fixed-point model of `codedpilot` bit for bit."""

from .bus.axi import AxiTop
from .cores import make_core
from .decoder import Decoder, DecoderBuild
from .receiver import ReceiverBuild, ReceiverCore
from .transmitter import TransmitterBuild, TransmitterCore
from .verilog import to_verilog

__all__ = [
    "AxiTop",
    "Decoder",
    "DecoderBuild",
    "ReceiverBuild",
    "ReceiverCore",
    "TransmitterBuild",
    "TransmitterCore",
    "make_core",
    "to_verilog",
]
