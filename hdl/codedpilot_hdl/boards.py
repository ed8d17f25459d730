"""Bitstreams: a core behind a UART, placed and routed for a board."""

from .flow.catalogue import BOARDS, Board, find_board
from .flow.netlist import count_xilinx
from .flow.synthesis import Report, synthesize

__all__ = ["BOARDS", "Board", "Report", "count_xilinx", "find_board", "synthesize"]
