"""The coded-pilot polar link of Choi and Lee, in floating point and bit-accurate fixed point."""

from importlib.metadata import version

from . import analysis, codes, fixed, floating, nr, polar, radio
from .arithmetic import Arithmetic
from .channel import Channel
from .codes import Codec, load_code
from .errors import InputError, ToolError
from .link import Link, Radio, Receiver, load_link, transmit
from .settings import load_settings, settings_from_tables, settings_to_tables

__version__ = version("codedpilot")

__all__ = [
    "Arithmetic",
    "Channel",
    "Codec",
    "InputError",
    "Link",
    "Radio",
    "Receiver",
    "ToolError",
    "analysis",
    "codes",
    "fixed",
    "floating",
    "load_code",
    "load_link",
    "load_settings",
    "nr",
    "polar",
    "radio",
    "settings_from_tables",
    "settings_to_tables",
    "transmit",
]
