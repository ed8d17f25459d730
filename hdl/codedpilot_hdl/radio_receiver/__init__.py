"""The radio receiver core. docs/modem.md describes it."""

from .build import RadioReceiverBuild
from .core import RadioReceiverCore

__all__ = ["RadioReceiverBuild", "RadioReceiverCore"]
