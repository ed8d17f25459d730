"""The decoding tree of a polar code, and the subtrees that can be decided at once."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from ..arrays import Flags

MAX_LENGTH = 1024


class Kind(IntEnum):
    RATE0 = 0  # every bit is frozen
    RATE1 = 1  # no bit is frozen
    REPETITION = 2  # every bit but the last is frozen
    PARITY = 3  # only the first bit is frozen
    BRANCH = 4  # none of these: decode the two halves in turn


class NodeLimits(NamedTuple):
    """The largest node of each kind that is decided at once. The default is bit-by-bit SC."""

    rate1: int = 1
    repetition: int = 1
    parity: int = 1


class Leaf(NamedTuple):
    kind: Kind
    offset: int
    size: int


def classify(frozen: Flags, limits: NodeLimits) -> Kind:
    size = frozen.size
    if frozen.all():
        return Kind.RATE0
    if size <= limits.rate1 and not frozen.any():
        return Kind.RATE1
    if size <= limits.repetition and frozen[:-1].all():
        return Kind.REPETITION
    if 4 <= size <= limits.parity and not frozen[1:].any() and frozen[0]:
        return Kind.PARITY
    return Kind.BRANCH


def leaves(frozen: Flags, limits: NodeLimits, offset: int = 0) -> Iterator[Leaf]:
    """The nodes that are decided at once, in decoding order."""
    kind = classify(frozen, limits)
    if kind is Kind.BRANCH:
        half = frozen.size // 2
        yield from leaves(frozen[:half], limits, offset)
        yield from leaves(frozen[half:], limits, offset + half)
    else:
        yield Leaf(kind, offset, frozen.size)
