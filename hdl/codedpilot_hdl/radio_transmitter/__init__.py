"""The radio transmitter core. docs/modem.md describes it."""

from ..radio.build import RadioBuild as RadioTransmitterBuild
from .core import RadioTransmitterCore

__all__ = ["RadioTransmitterBuild", "RadioTransmitterCore"]
