"""`Code.recover`, given the place of each LLR."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.fixed.words import largest

from .logic import delay, flop, log2, wire
from .pipeline import Pipeline
from .streams import frames, moves, starts_frame
from .types import ReadPort, ShapeLike, Stream, WritePort
from .words import saturate


class MotherBuffer(wiring.Component):
    """Adds an LLR in each cycle at its place in a RAM, then sends the RAM a beat in each cycle.

    `level`, which is log2 of the frame's length, and `shortened` go with its first LLR. Each
    LLR's `position`, and whether it is `inverted`, come a cycle after it, as from a table. One
    that is not `present` only keeps the frame going.

    Sending a row also marks it as unwritten again. After a reset the whole RAM is swept in that
    way, with nothing sent.
    """

    i: Stream
    level: Signal
    shortened: Signal
    position: Signal
    inverted: Signal
    o: Stream

    def __init__(self, length: int, beat: int, llr_bits: int, user: ShapeLike) -> None:
        self._length, self._beat, self._bits = length, beat, llr_bits
        llrs = data.StructLayout({"llrs": data.ArrayLayout(signed(8), beat)})
        super().__init__(
            {
                "i": In(frames(data.StructLayout({"llr": signed(llr_bits), "present": 1}), user)),
                "level": In(4),
                "shortened": In(1),
                "position": In(range(length)),
                "inverted": In(1),
                "o": Out(frames(llrs, user)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, beat = Module(), self.i.payload
        cell = data.StructLayout({"llr": signed(self._bits), "written": 1})
        m.submodules.ram = ram = memory.Memory(
            shape=data.ArrayLayout(cell, self._beat), depth=self._length // self._beat, init=[]
        )
        writer, reader = ram.write_port(granularity=1), ram.read_port()

        first = moves(self.i) & starts_frame(m, self.i)
        last_position = Signal(range(self._length), init=self._length - 1)
        loading, sweeping = Signal(), Signal(init=1)
        with m.If(first):
            m.d.sync += last_position.eq(Cat(self.level > i for i in range(len(last_position))))
        unsent = flop(m, Mux(self.shortened, largest(self._bits), 0), enable=first)
        m.d.comb += self.i.ready.eq(loading)
        with m.If(moves(self.i) & beat.last):
            m.d.sync += loading.eq(0)
        self._accumulate(m, last_position, writer, reader)

        rows = frames(data.StructLayout({}), beat.user.shape()).create()
        row, sending = Signal(range(ram.depth)), Signal(init=1)
        p = Pipeline(m, rows, self.o)
        m.d.comb += [
            rows.valid.eq(sending),
            rows.payload.user.eq(flop(m, beat.user, enable=first)),
            rows.payload.last.eq(row == last_position[log2(self._beat) :]),
        ]
        with m.If(delay(m, moves(self.i) & beat.last, 4)):
            m.d.sync += sending.eq(1)
        with m.If(sending):
            m.d.comb += [reader.addr.eq(row), reader.en.eq(p.enable)]
        with m.If(moves(rows)):
            m.d.sync += [row.eq(Mux(rows.payload.last, 0, row + 1)), sending.eq(~rows.payload.last)]
        (row_read,) = p.step(row)
        with m.If(p.valid):
            m.d.comb += [reader.en.eq(p.enable), writer.addr.eq(row_read), writer.data.eq(0)]
            m.d.comb += writer.en.eq(p.enable.replicate(self._beat))
            with m.If(p.enable & p.last):
                m.d.sync += [loading.eq(1), sweeping.eq(0)]
        p.keep(~sweeping)
        llrs = p.step(*(Mux(cell.written, cell.llr, unsent) for cell in reader.data))
        p.finish(llrs=Cat(wire(m, llr, signed(8)) for llr in llrs))
        return m

    def _accumulate(self, m: Module, mask: Value, writer: WritePort, reader: ReadPort) -> None:
        """Take the position, read its row, pick its cell from that, then add and write."""
        beat, column_bits = self.i.payload, log2(self._beat)
        reading = flop(m, self.position & mask)
        picking = flop(m, reading)
        adding = flop(m, picking)
        written = flop(m, adding)
        llr = flop(m, beat.data.llr)
        llr = wire(m, Mux(self.inverted, -llr, llr), llr.shape())
        for _ in range(3):
            llr = flop(m, llr)
        adds = delay(m, moves(self.i) & beat.data.present, 4)
        m.d.comb += reader.addr.eq(reading[column_bits:])

        # The RAM has not caught up with the two sums before this one.
        total = Signal.like(llr)
        last_total = flop(m, total)
        cell = reader.data[picking[:column_bits]]
        stored = Mux(
            delay(m, adds) & (written == picking), last_total, Mux(cell.written, cell.llr, 0)
        )
        earlier = Mux(flop(m, adds & (adding == picking)), last_total, flop(m, stored))
        m.d.comb += [
            total.eq(saturate(earlier + llr, len(llr))),
            writer.addr.eq(adding[column_bits:]),
            writer.data.eq(Cat(total, 1).replicate(self._beat)),
            writer.en.eq(adds << adding[:column_bits]),
        ]
