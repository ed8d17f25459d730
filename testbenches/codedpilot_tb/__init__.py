"""cocotb benches that hold the cores against the model, and the runner that starts them."""

from .board import replay_on_board
from .cosim import cosimulate
from .script import Mismatch, Outcome

__all__ = ["Mismatch", "Outcome", "cosimulate", "replay_on_board"]
