"""The loopback core: the whole modem and a channel. docs/modem.md describes it."""

from .core import LoopbackBuild, LoopbackCore

__all__ = ["LoopbackBuild", "LoopbackCore"]
