"""The coded-pilot polar link of Choi and Lee, in floating point and bit-accurate fixed point."""

from importlib.metadata import version

from . import analysis, fixed, floating, nr, polar
from .arithmetic import Arithmetic
from .channel import Channel
from .errors import InputError, ToolError
from .link import Link, Receiver, load_link, transmit

__version__ = version("codedpilot")

__all__ = [
    "Arithmetic",
    "Channel",
    "InputError",
    "Link",
    "Receiver",
    "ToolError",
    "analysis",
    "fixed",
    "floating",
    "load_link",
    "nr",
    "polar",
    "transmit",
]
