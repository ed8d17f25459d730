"""`Code.recover`, given the place of each LLR."""

import operator

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.fixed.words import largest

from .logic import delay, flop, fold, log2, wire
from .pipeline import Pipeline
from .streams import frames, moves, starts_frame
from .types import ReadPort, ShapeLike, Stream, View, WritePort
from .words import saturate


class MotherBuffer(wiring.Component):
    """Adds an LLR in each cycle at its place in a RAM, then sends the RAM a beat in each cycle.

    `level`, which is log2 of the frame's length, and `shortened` go with its first LLR. Each
    LLR's `position`, and whether it is `inverted`, come a cycle after it, as from a table. One
    that is not `present` only keeps the frame going.

    With more `lanes`, each has a RAM of its own, and sending merges them. Only the first lane
    adds, so the others must bring no position that the frame has twice.

    Sending a row also marks it as unwritten again. After a reset the whole RAM is swept in that
    way, with nothing sent.
    """

    i: Stream
    level: Signal
    shortened: Signal
    position: View
    inverted: Signal
    o: Stream

    def __init__(
        self, length: int, beat: int, llr_bits: int, user: ShapeLike, lanes: int = 1
    ) -> None:
        self._length, self._beat, self._bits = length, beat, llr_bits
        sent = data.StructLayout(
            {"llr": data.ArrayLayout(signed(llr_bits), lanes), "present": lanes}
        )
        llrs = data.StructLayout({"llrs": data.ArrayLayout(signed(8), beat)})
        super().__init__(
            {
                "i": In(frames(sent, user)),
                "level": In(4),
                "shortened": In(1),
                "position": In(data.ArrayLayout(range(length), lanes)),
                "inverted": In(lanes),
                "o": Out(frames(llrs, user)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, beat = Module(), self.i.payload
        cell = data.StructLayout({"llr": signed(self._bits), "written": 1})
        cells, depth, ports = data.ArrayLayout(cell, self._beat), self._length // self._beat, []
        for lane in range(len(self.inverted)):
            m.submodules[f"ram_{lane}"] = ram = memory.Memory(shape=cells, depth=depth, init=[])
            ports.append((ram.write_port(granularity=1), ram.read_port()))

        first = moves(self.i) & starts_frame(m, self.i)
        last_position = Signal(range(self._length), init=self._length - 1)
        loading, sweeping = Signal(), Signal(init=1)
        with m.If(first):
            m.d.sync += last_position.eq(Cat(self.level > i for i in range(len(last_position))))
        unsent = flop(m, Mux(self.shortened, largest(self._bits), 0), enable=first)
        m.d.comb += self.i.ready.eq(loading)
        with m.If(moves(self.i) & beat.last):
            m.d.sync += loading.eq(0)
        self._accumulate(m, last_position, *ports[0])
        for lane, (writer, _) in enumerate(ports[1:], start=1):
            position, llr, present = self._arrival(m, last_position, lane)
            self._write(m, writer, position, llr, present)

        rows = frames(data.StructLayout({}), beat.user.shape()).create()
        row, sending = Signal(range(depth)), Signal(init=1)
        p = Pipeline(m, rows, self.o)
        m.d.comb += [
            rows.valid.eq(sending),
            rows.payload.user.eq(flop(m, beat.user, enable=first)),
            rows.payload.last.eq(row == last_position[log2(self._beat) :]),
        ]
        with m.If(delay(m, moves(self.i) & beat.last, 4)):
            m.d.sync += sending.eq(1)
        with m.If(moves(rows)):
            m.d.sync += [row.eq(Mux(rows.payload.last, 0, row + 1)), sending.eq(~rows.payload.last)]
        (row_read,) = p.step(row)
        for writer, reader in ports:
            with m.If(sending):
                m.d.comb += [reader.addr.eq(row), reader.en.eq(p.enable)]
            with m.If(p.valid):
                m.d.comb += [reader.en.eq(p.enable), writer.addr.eq(row_read), writer.data.eq(0)]
                m.d.comb += writer.en.eq(p.enable.replicate(self._beat))
        with m.If(p.moves & p.last):
            m.d.sync += [loading.eq(1), sweeping.eq(0)]
        p.keep(~sweeping)
        merged = wire(m, fold(operator.or_, (Value.cast(own.data) for _, own in ports)), cells)
        llrs = p.step(*(Mux(cell.written, cell.llr, unsent) for cell in merged))
        p.finish(llrs=Cat(wire(m, llr, signed(8)) for llr in llrs))
        return m

    def _arrival(self, m: Module, mask: Value, lane: int) -> tuple[Value, Value, Value]:
        """A lane's position, its LLR and whether that is present, two cycles after its beat."""
        sent = self.i.payload.data
        llr = flop(m, flop(m, sent.llr[lane]))
        upright = wire(m, Mux(flop(m, self.inverted[lane]), -llr, llr), llr.shape())
        present = delay(m, moves(self.i) & sent.present[lane], 2)
        return flop(m, self.position[lane] & mask), upright, present

    def _write(
        self, m: Module, writer: WritePort, position: Value, llr: Value, enable: Value
    ) -> None:
        column_bits = log2(self._beat)
        m.d.comb += [
            writer.addr.eq(position[column_bits:]),
            writer.data.eq(Cat(llr, 1).replicate(self._beat)),
            writer.en.eq(enable << position[:column_bits]),
        ]

    def _accumulate(self, m: Module, mask: Value, writer: WritePort, reader: ReadPort) -> None:
        """Take the position, read its row, pick its cell from that, then add and write."""
        (reading, llr, present), column_bits = self._arrival(m, mask, 0), log2(self._beat)
        picking = flop(m, reading)
        adding = flop(m, picking)
        written = flop(m, adding)
        llr, adds = flop(m, flop(m, llr)), delay(m, present, 2)
        m.d.comb += reader.addr.eq(reading[column_bits:])

        # The RAM has not caught up with the two sums before this one.
        total = Signal.like(llr)
        last_total = flop(m, total)
        cell = reader.data[picking[:column_bits]]
        stored = Mux(
            delay(m, adds) & (written == picking), last_total, Mux(cell.written, cell.llr, 0)
        )
        earlier = Mux(flop(m, adds & (adding == picking)), last_total, flop(m, stored))
        m.d.comb += total.eq(saturate(earlier + llr, len(llr)))
        self._write(m, writer, adding, total, adds)
