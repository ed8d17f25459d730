"""A board build under Verilator, behind a pseudo-terminal that stands in for its serial port."""

import importlib.resources
import os
import subprocess
import tty
from collections.abc import Iterator
from contextlib import contextmanager

from codedpilot_hdl.bus.block import Block
from codedpilot_hdl.bus.bridge import UartBridge
from codedpilot_hdl.flow.verilog import to_verilog

from .verilator import build_simulator


@contextmanager
def virtual_board(core: Block, cycles_per_bit: int = 4) -> Iterator[str]:
    """Yields the name of the port. All of the board's top level is simulated but PLL and pads."""
    harness = importlib.resources.files(__package__) / "virtual_board.cpp"
    sources = {
        "top.v": to_verilog(UartBridge(core, cycles_per_bit), "top"),
        "main.cpp": harness.read_text(),
    }
    command = [str(build_simulator(sources, "top")), str(cycles_per_bit)]
    board, host = os.openpty()
    tty.setraw(host)
    with subprocess.Popen(command, stdin=board, stdout=board) as process:
        try:
            yield os.ttyname(host)
        finally:
            process.kill()
            os.close(board)
            os.close(host)
