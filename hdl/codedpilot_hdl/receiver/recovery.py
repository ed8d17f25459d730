"""De-interleaving and rate recovery: `Code.recover`."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory

from codedpilot.fixed.words import largest

from ..bus.tables import Tables
from ..link import table
from ..link.stage import Stage
from ..parts.logic import delay, flop, log2, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves, starts_frame
from ..parts.words import saturate
from .build import ReceiverBuild


class RateRecovery(Stage):
    """Adds an LLR in each cycle at its place in a RAM, then sends the RAM a beat in each cycle.

    Sending a row also marks it as unwritten again. After a reset the whole RAM is swept in that
    way, with nothing sent.
    """

    def __init__(self, build: ReceiverBuild, pilot: bool) -> None:
        self._pilot, self._beat = pilot, build.decoder.beat
        self._length = build.max_pilot_length if pilot else build.max_length
        self._most = build.max_pilot_length if pilot else build.max_coded_bits
        llr = signed(build.arithmetic.llr_bits)
        self._cell = data.StructLayout({"llr": llr, "written": 1})
        super().__init__(build, {"llr": llr}, {"llrs": data.ArrayLayout(signed(8), self._beat)})

    def elaborate(self, platform: Any) -> Module:
        m, tables = self.begin()
        cells, beat = data.ArrayLayout(self._cell, self._beat), self.i.payload
        m.submodules.ram = ram = memory.Memory(
            shape=cells, depth=self._length // self._beat, init=[]
        )
        writer, reader = ram.write_port(granularity=1), ram.read_port()

        first = moves(self.i) & starts_frame(m, self.i)
        level = tables.setting(
            table.PILOT_LEVEL if self._pilot else table.DATA_LEVEL, 4, beat.user.slot
        )
        last_position = Signal(range(self._length), init=self._length - 1)
        loading, sweeping = Signal(), Signal(init=1)
        with m.If(first):
            m.d.sync += last_position.eq(Cat(level > i for i in range(len(last_position))))
        shortened = 0 if self._pilot else tables.setting(table.SHORTENED, 1, beat.user.slot)
        unsent = flop(m, Mux(shortened, largest(self.arithmetic.llr_bits), 0), enable=first)
        m.d.comb += self.i.ready.eq(loading)
        with m.If(moves(self.i) & beat.last):
            m.d.sync += loading.eq(0)
        self._accumulate(m, tables, last_position, writer, reader)

        rows = frames(data.StructLayout({}), self.build.tag).create()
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

    def _accumulate(self, m: Module, tables: Tables, mask: Value, writer: Any, reader: Any) -> None:
        """Look up the position, read its cell, pick it from its row, then add and write."""
        beat, column_bits = self.i.payload, log2(self._beat)
        count = Signal(range(self._most))
        with m.If(moves(self.i)):
            m.d.sync += count.eq(Mux(beat.last, 0, count + 1))
        positions = table.PILOT_POSITIONS if self._pilot else table.DATA_POSITIONS
        entry = tables.entry(positions, len(mask), self._most, beat.user.slot, count)

        reading = flop(m, entry & mask)
        picking = flop(m, reading)
        adding = flop(m, picking)
        written = flop(m, adding)
        llr = beat.data.llr
        for _ in range(4):
            llr = flop(m, llr)
        adds = delay(m, moves(self.i), 4)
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
