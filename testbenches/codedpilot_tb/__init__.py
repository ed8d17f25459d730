"""cocotb benches that hold the cores against the model, and the runner that starts them."""

from codedpilot_hdl.exchange import Mismatch, Outcome
from codedpilot_hdl.export import export_core
from codedpilot_hdl.host import replay_on_board

from .cosim import cosimulate
from .rtl import Rtl

__all__ = ["Mismatch", "Outcome", "Rtl", "cosimulate", "export_core", "replay_on_board"]
