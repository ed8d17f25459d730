"""Streams of frames, and the components that delay them."""

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from .logic import flop
from .types import ShapeLike, Stream


def beats(shape: ShapeLike, always_ready: bool = False) -> stream.Signature:
    return stream.Signature(shape, always_ready=always_ready)  # type: ignore[arg-type]


def frames(data_shape: ShapeLike, user_shape: ShapeLike) -> stream.Signature:
    """A stream with the fields of AXI4-Stream: `last` marks the final beat of a frame."""
    return beats(data.StructLayout({"data": data_shape, "user": user_shape, "last": 1}))


def moves(source: Stream) -> Value:
    """Whether a beat is handed over in this cycle."""
    return source.valid & source.ready


def has_space(m: Module, output: Stream) -> Value:
    """Treat a stream as a flop: drop `valid` once it is taken, and say if it may be loaded."""
    with m.If(output.ready):
        m.d.sync += output.valid.eq(0)
    return ~output.valid | output.ready


def starts_frame(m: Module, source: Stream) -> Signal:
    """Whether the beat on offer is the first of its frame."""
    first = Signal(init=1)
    with m.If(moves(source)):
        m.d.sync += first.eq(source.payload.last)
    return first


def position(m: Module, source: Stream, bits: int) -> Signal:
    """The number, within its frame, of the beat on offer."""
    count = Signal(bits, src_loc_at=1)
    with m.If(moves(source)):
        m.d.sync += count.eq(Mux(source.payload.last, 0, count + 1))
    return count


class Queue(wiring.Component):
    """A FIFO whose output comes from flops.

    `room` says that `slack` more entries fit. A pipeline that cannot stall stops feeding itself
    when `room` falls, and ignores `i.ready`.
    """

    i: Stream
    o: Stream
    room: Signal

    def __init__(self, shape: ShapeLike, depth: int, slack: int = 1) -> None:
        self._fifo = fifo.SyncFIFOBuffered(width=Shape.cast(shape).width, depth=depth)
        self._high = depth - slack - 1  # `room` is a cycle late
        entries = beats(shape)
        super().__init__({"i": In(entries), "o": Out(entries), "room": Out(1)})

    def elaborate(self, platform: object) -> Module:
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


class Skid(wiring.Component):
    """One cycle of delay at full rate, with no path from any input to any output."""

    i: Stream
    o: Stream

    def __init__(self, shape: ShapeLike) -> None:
        entries = beats(shape)
        super().__init__({"i": In(entries), "o": Out(entries)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        empty = Signal(init=1)
        spare = flop(m, self.i.payload, enable=empty)
        space = ~self.o.valid | self.o.ready
        offered = Mux(empty, self.i.payload, spare)
        m.d.comb += [self.i.ready.eq(empty), self.o.payload.eq(flop(m, offered, enable=space))]
        m.d.sync += empty.eq(space | empty & ~self.i.valid)
        with m.If(space):
            m.d.sync += self.o.valid.eq(self.i.valid | ~empty)
        return m


class Holder(wiring.Component):
    """A `Skid` that takes a beat in every second cycle at most, and needs no LUT for each bit."""

    i: Stream
    o: Stream

    def __init__(self, shape: ShapeLike) -> None:
        entries = beats(shape)
        super().__init__({"i": In(entries), "o": Out(entries)})

    def elaborate(self, platform: object) -> Module:
        m, empty = Module(), Signal(init=1)
        m.d.comb += [self.i.ready.eq(empty), self.o.valid.eq(~empty)]
        m.d.comb += self.o.payload.eq(flop(m, self.i.payload, enable=empty))
        m.d.sync += empty.eq(Mux(empty, ~self.i.valid, self.o.ready))
        return m
