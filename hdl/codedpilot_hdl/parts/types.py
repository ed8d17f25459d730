"""Names for what Amaranth hands around, so that mypy can check the gateware.

A component's ports are made from its signature. Its class also lists them, with these types.
"""

import enum
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Protocol

from amaranth.hdl import Shape, ShapeCastable, Signal, Value, ValueCastable
from amaranth.lib import data, wiring

# Amaranth's own ShapeLike and ValueLike serve `isinstance` only.
ShapeLike = Shape | ShapeCastable | int | range | type[enum.Enum]
ValueLike = Value | ValueCastable | int | enum.Enum

if TYPE_CHECKING:

    class View(data.View):
        def __iter__(self) -> Iterator[Any]: ...  # an array's elements, of any shape

    class Carried(Signal, View):
        """Whichever of the two went into a step of a pipeline."""

else:
    View = Carried = data.View


class Stream(Protocol):
    """A beat moves in each cycle in which it is `valid` and its taker is `ready`."""

    signature: wiring.Signature
    payload: View
    valid: Signal
    ready: Signal


class ReadPort(Protocol):
    """Of a RAM: `data` follows `addr` by a cycle."""

    addr: Signal
    en: Signal
    data: Carried


class WritePort(Protocol):
    addr: Signal
    en: Signal
    data: Carried
