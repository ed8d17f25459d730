"""Bitstreams: a core behind a UART, placed and routed for a board."""

from .catalogue import BOARDS, Board, find_board
from .synthesis import Report, synthesize

__all__ = ["BOARDS", "Board", "Report", "find_board", "synthesize"]
