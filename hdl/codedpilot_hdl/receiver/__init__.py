"""The receiver core. docs/receiver.md describes it."""

from .build import ReceiverBuild
from .core import ReceiverCore

__all__ = ["ReceiverBuild", "ReceiverCore"]
