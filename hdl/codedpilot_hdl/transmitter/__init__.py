"""The transmitter core. docs/receiver.md describes it."""

from .build import TransmitterBuild
from .core import TransmitterCore

__all__ = ["TransmitterBuild", "TransmitterCore"]
