"""The receiver in floating point."""

from .receiver import Reception, receive

__all__ = ["Reception", "receive"]
