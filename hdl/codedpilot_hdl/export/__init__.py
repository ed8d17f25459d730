"""A core for other people's flows: Verilog, and a bench that needs no Python."""

from .package import export_core

__all__ = ["export_core"]
