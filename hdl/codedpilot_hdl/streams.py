"""Streams of frames, and the queue that joins their stages."""

from typing import Any

from amaranth import Module, Shape, ShapeLike
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out


def frames(data_shape: ShapeLike, user_shape: ShapeLike) -> stream.Signature:
    """A stream with the fields of AXI4-Stream: `last` marks the final beat of a frame."""
    return stream.Signature(data.StructLayout({"data": data_shape, "user": user_shape, "last": 1}))


def moves(channel: Any) -> Any:
    """Whether a beat is handed over in this cycle."""
    return channel.valid & channel.ready


def has_space(m: Module, output: Any) -> Any:
    """Treat a stream as a register: drop `valid` once it is taken, and say if it may be loaded."""
    with m.If(output.ready):
        m.d.sync += output.valid.eq(0)
    return ~output.valid | output.ready


class Queue(wiring.Component):
    """A FIFO with a registered output.

    `room` says that `slack` more entries fit. A pipeline that cannot stall stops feeding itself
    when `room` falls, and ignores `i.ready`.
    """

    def __init__(self, shape: ShapeLike, depth: int, slack: int = 1) -> None:
        self._fifo = fifo.SyncFIFOBuffered(width=Shape.cast(shape).width, depth=depth)
        self._high = depth - slack - 1  # `room` is a cycle late
        entries = stream.Signature(shape)
        super().__init__({"i": In(entries), "o": Out(entries), "room": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = queue = self._fifo
        m.d.comb += [
            queue.w_data.eq(self.i.payload),
            queue.w_en.eq(self.i.valid),
            self.i.ready.eq(queue.w_rdy),
            self.o.payload.eq(queue.r_data),
            self.o.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.o.ready),
        ]
        m.d.sync += self.room.eq(queue.level < self._high)
        return m
