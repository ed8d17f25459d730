"""A link: its settings, its file, its codes and its transmitter."""

from .file import load_link
from .settings import Link, Receiver
from .transmitter import transmit

__all__ = ["Link", "Receiver", "load_link", "transmit"]
