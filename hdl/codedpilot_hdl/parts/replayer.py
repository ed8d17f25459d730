"""A queue that keeps each frame until it has been judged."""

from amaranth import Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from .logic import log2
from .streams import Queue, beats, has_space, moves
from .types import ShapeLike, Stream


class Replayer(wiring.Component):
    """Sends whole frames, and goes back to one that is `judged` with `again`.

    Frames are judged in the order in which they were sent. Those that had followed the one to be
    sent again are `stale`. Once they are judged too, `rewinding` pulses and all are sent anew:

        sent         A   B   C                   A   B   C
        judged               A, again   B   C        A   B   C
        stale                           1   1

    A frame leaves only when all of it is in, so a source that pauses holds up no replay. It must
    fit `depth`, a power of two. At most `ahead` frames await their judgement.
    """

    i: Stream
    o: Stream
    judged: Signal
    again: Signal
    stale: Signal
    rewinding: Signal

    def __init__(self, shape: ShapeLike, depth: int, ahead: int) -> None:
        self._shape, self._depth, self._ahead = shape, depth, ahead
        flags = {"judged": In(1), "again": In(1), "stale": Out(1), "rewinding": Out(1)}
        super().__init__({"i": In(beats(shape)), "o": Out(beats(shape)), **flags})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = memory.Memory(shape=self._shape, depth=self._depth, init=[])
        writer, reader = ram.write_port(), ram.read_port()
        # Their extra bit tells a full RAM from an empty one.
        written, whole, read, oldest = (Signal(log2(self._depth) + 1) for _ in range(4))
        m.submodules.ends = ends = Queue(len(read), self._ahead + 1)
        sending, awaited = Signal(), Signal(range(self._ahead + 1))
        ending = self.o.valid & self.o.payload.last
        may_start = (read != whole) & ~self.stale & (awaited != self._ahead)
        m.d.comb += [
            self.i.ready.eq(written != oldest ^ self._depth),
            writer.addr.eq(written),
            writer.data.eq(self.i.payload),
            writer.en.eq(moves(self.i)),
            reader.addr.eq(read),
            reader.en.eq(has_space(m, self.o) & sending & ~ending),
            self.o.payload.eq(reader.data),
            ends.i.valid.eq(ending & self.o.ready),
            ends.i.payload.eq(read),
            ends.o.ready.eq(self.judged),
            self.rewinding.eq(self.stale & (awaited == 0)),
        ]
        m.d.sync += [
            written.eq(written + writer.en),
            sending.eq((sending | may_start) & ~ends.i.valid),
            awaited.eq(awaited + (~sending & may_start) - self.judged),
        ]
        with m.If(writer.en & self.i.payload.last):
            m.d.sync += whole.eq(written + 1)
        with m.If(reader.en):
            m.d.sync += [self.o.valid.eq(1), read.eq(read + 1)]
        with m.If(self.rewinding):
            m.d.sync += [read.eq(oldest), self.stale.eq(0)]
        with m.Elif(self.judged & self.again):
            m.d.sync += self.stale.eq(1)
        with m.Elif(self.judged & ~self.stale):
            m.d.sync += oldest.eq(ends.o.payload)
        return m
