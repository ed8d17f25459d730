"""cocotb benches that hold the cores against the model, and the runner that starts them."""

from .board import replay_on_board
from .cosim import cosimulate
from .export import export_core
from .rtl import Rtl
from .script import Mismatch, Outcome

__all__ = ["Mismatch", "Outcome", "Rtl", "cosimulate", "export_core", "replay_on_board"]
