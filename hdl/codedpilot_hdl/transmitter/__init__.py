"""The transmitter core. docs/receiver.md describes it."""

from ..link.build import LinkBuild as TransmitterBuild
from .core import TransmitterCore

__all__ = ["TransmitterBuild", "TransmitterCore"]
