"""Amaranth cores that match the fixed-point model of `codedpilot` bit for bit."""

from .bus.axi import AxiTop
from .cores import make_core
from .decoder import Decoder, DecoderBuild
from .flow.verilog import to_verilog
from .receiver import ReceiverBuild, ReceiverCore
from .transmitter import TransmitterBuild, TransmitterCore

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
