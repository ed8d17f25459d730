"""A queue that can send a run of beats again."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from .logic import log2
from .streams import beats, has_space, moves
from .types import ShapeLike, Stream, View


class Repeater(wiring.Component):
    """If `again` is set as the beat that `ends` a run leaves, that run is sent once more.

    A run may leave while it still arrives, and must fit `depth`, a power of two. One idle cycle
    follows each run.
    """

    i: Stream
    o: Stream
    again: Signal

    def __init__(self, shape: ShapeLike, depth: int, ends: Callable[[View], Value]) -> None:
        self._shape, self._depth, self._ends = shape, depth, ends
        runs = beats(shape)
        super().__init__({"i": In(runs), "o": Out(runs), "again": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = memory.Memory(shape=self._shape, depth=self._depth, init=[])
        writer, reader = ram.write_port(), ram.read_port()
        # Their extra bit tells a full RAM from an empty one.
        written, read, start = (Signal(log2(self._depth) + 1) for _ in range(3))
        ending = self.o.valid & self._ends(self.o.payload)
        m.d.comb += [
            self.i.ready.eq(written != start ^ self._depth),
            writer.addr.eq(written),
            writer.data.eq(self.i.payload),
            writer.en.eq(moves(self.i)),
            reader.addr.eq(read),
            reader.en.eq(has_space(m, self.o) & ~ending & (read != written)),
            self.o.payload.eq(reader.data),
        ]
        m.d.sync += written.eq(written + writer.en)
        with m.If(reader.en):
            m.d.sync += [self.o.valid.eq(1), read.eq(read + 1)]
        with m.If(ending & self.o.ready):
            m.d.sync += [pointer.eq(Mux(self.again, start, read)) for pointer in (read, start)]
        return m
