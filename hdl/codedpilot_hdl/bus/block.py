"""The shape that cores and their stages share, and that the AXI ports and the benches take."""

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..exchange import Exchange
from ..parts.types import Stream
from .registers import BUS, Bus


class Block(wiring.Component):
    """Frames in on `i`, frames out on `o`, and its registers on `bus`."""

    i: Stream
    o: Stream
    bus: Bus
    #: Its inputs that are clocks, each named after the AXI port that it times.
    clocks: tuple[str, ...] = ()

    def __init__(self, i: stream.Signature, o: stream.Signature, **more: wiring.Member) -> None:
        super().__init__({"i": In(i), "o": Out(o), "bus": In(BUS), **more})

    def outside(self) -> "Block":
        """What the AXI ports are joined to: the block itself, unless it is built with a shell."""
        return self

    def at_ports(self, exchange: Exchange) -> Exchange:
        """A frame of what is inside this block, as it is at `i` and `o`."""
        return exchange
