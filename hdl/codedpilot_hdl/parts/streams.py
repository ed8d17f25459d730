"""Streams of frames, and the queue that joins their stages."""

from typing import Any

from amaranth import Cat, Module, Mux, Shape, ShapeLike, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from .logic import flop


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


class Skid(wiring.Component):
    """One cycle of delay at full rate, with no path from any input to any output."""

    def __init__(self, shape: ShapeLike) -> None:
        entries = stream.Signature(shape)
        super().__init__({"i": In(entries), "o": Out(entries)})

    def elaborate(self, platform: Any) -> Module:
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


# The functions below join components. Each takes streams to read from, and drives their `ready`.


def _like(m: Module, payload: Any) -> Any:
    result = stream.Signature(payload.shape()).create()
    m.d.comb += result.payload.eq(payload)
    return result


def project(m: Module, source: Any, payload: Any) -> Any:
    """The beats of `source` with another payload."""
    result = _like(m, payload)
    m.d.comb += [result.valid.eq(source.valid), source.ready.eq(result.ready)]
    return result


def feed(m: Module, source: Any, sink: Any, **fields: Any) -> None:
    """Connect two streams. `fields` replace `last`, `user` or the parts of `data`."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    if not fields:
        assert len(Value.cast(sink.payload)) == len(Value.cast(source.payload))
        m.d.comb += Value.cast(sink.payload).eq(source.payload)
        return
    for name in ("last", "user"):
        m.d.comb += Value.cast(sink.payload[name]).eq(fields.pop(name, source.payload[name]))
    parts = [sink.payload.data[name].eq(value) for name, value in fields.items()]
    m.d.comb += parts or sink.payload.data.eq(source.payload.data)


def buffered(m: Module, source: Any, depth: int = 0) -> Any:
    """The stream behind a queue of `depth`, if any, and a register."""
    shape = source.payload.shape()
    for part in ([Queue(shape, depth + 1)] if depth else []) + [Skid(shape)]:
        m.submodules += part
        feed(m, source, part.i)
        source = part.o
    return source


def fork(m: Module, source: Any, *conditions: Any) -> list[Any]:
    """One stream for each condition, with the beats that meet it.

    A beat waits until all its takers are ready, so their `ready` must not depend on `valid`.
    """
    branches = [_like(m, source.payload) for _ in conditions]
    pairs = list(zip(conditions, branches, strict=True))
    m.d.comb += source.ready.eq(Cat((wanted == 0) | branch.ready for wanted, branch in pairs).all())
    m.d.comb += [branch.valid.eq(moves(source) & wanted) for wanted, branch in pairs]
    return branches


def accompany(m: Module, lead: Any, ends: Value, follower: Any, follower_ends: Any = 1) -> Any:
    """The beats of `lead`, each offered while a beat of `follower` is there too.

    The follower moves with the lead, but its final beat stays until the lead `ends`, and what is
    left of it then is dropped. So the two stay in step whatever their lengths.
    """
    dropping = Signal()
    together = _like(m, lead.payload)
    m.d.comb += [
        together.valid.eq(lead.valid & follower.valid & ~dropping),
        lead.ready.eq(together.ready & follower.valid & ~dropping),
        follower.ready.eq(dropping | moves(together) & (ends | (follower_ends == 0))),
    ]
    with m.If(moves(follower) & (dropping | ends)):
        m.d.sync += dropping.eq(follower_ends == 0)
    return together


def starts_frame(m: Module, channel: Any) -> Signal:
    """Whether the beat on offer is the first of its frame."""
    first = Signal(init=1)
    with m.If(moves(channel)):
        m.d.sync += first.eq(channel.payload.last)
    return first
