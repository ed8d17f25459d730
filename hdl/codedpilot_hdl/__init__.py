"""Amaranth cores that match the fixed-point model of `codedpilot` bit for bit.

Each name is imported on first use, so that one core loads no other, and no tool.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .bus.axi import AxiTop
    from .decoder import Decoder, DecoderBuild
    from .flow.verilog import to_verilog
    from .loopback import LoopbackBuild, LoopbackCore
    from .nr_decoder import NrDecoder, NrDecoderBuild
    from .radio_receiver import RadioReceiverBuild, RadioReceiverCore
    from .radio_transmitter import RadioTransmitterBuild, RadioTransmitterCore
    from .receiver import ReceiverBuild, ReceiverCore
    from .registry import make_core
    from .transmitter import TransmitterBuild, TransmitterCore

__all__ = [
    "AxiTop",
    "Decoder",
    "DecoderBuild",
    "LoopbackBuild",
    "LoopbackCore",
    "NrDecoder",
    "NrDecoderBuild",
    "RadioReceiverBuild",
    "RadioReceiverCore",
    "RadioTransmitterBuild",
    "RadioTransmitterCore",
    "ReceiverBuild",
    "ReceiverCore",
    "TransmitterBuild",
    "TransmitterCore",
    "make_core",
    "to_verilog",
]

_HOMES = {"AxiTop": "bus.axi", "make_core": "registry", "to_verilog": "flow.verilog"}


def __getattr__(name: str) -> object:
    from .registry import CORES

    homes = _HOMES | {
        stem + ending: package
        for package, core in CORES.values()
        for stem in [core.removesuffix("Core")]
        for ending in ("", "Core", "Build")
    }
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{homes[name]}", __name__), name)
