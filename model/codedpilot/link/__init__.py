"""A link: its settings, its file, its codes and its transmitter."""

from .file import load_link
from .radio import Radio
from .receiver import Receiver
from .settings import Link
from .transmitter import transmit

__all__ = ["Link", "Radio", "Receiver", "load_link", "transmit"]
