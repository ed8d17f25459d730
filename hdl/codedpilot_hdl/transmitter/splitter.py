"""`link.transmitter.split`."""

from amaranth import Module, Mux, Signal

from codedpilot.stages import transmitter

from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.logic import flop, log2, wire
from ..parts.streams import moves


class Splitter(Stage[LinkBuild]):
    """Each block's pilot bits and two zeros, then the data code's bits.

    The last input bit always goes to the data code, so no code is ever left without a frame.
    """

    declared = transmitter.SPLITTER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        build, beat, out, idle = self.build, self.i.payload, self.o.payload, Signal()
        count_bits = log2(build.max_pilot_length)
        share = flop(m, tables.setting(table.PILOT_BITS, count_bits, beat.user.slot), enable=idle)
        blocks_left, count = Signal(range(build.max_blocks)), Signal(count_bits + 1)
        last_block = tables.setting(table.BLOCKS, len(blocks_left), beat.user.slot)
        m.d.comb += [out.user.slot.eq(beat.user.slot), out.user.final.eq(blocks_left == 0)]
        with m.FSM():
            with m.State("idle"):
                m.d.comb += idle.eq(1)
                m.d.sync += blocks_left.eq(last_block)
                with m.If(self.i.valid):
                    m.next = "pilots"
            with m.State("pilots"):
                carried, ends = wire(m, count < share), count > share
                m.d.comb += [
                    self.o.valid.eq(self.i.valid),
                    self.i.ready.eq(self.o.ready & carried & ~beat.last),
                ]
                m.d.comb += [out.data.bit.eq(beat.data.bit & carried), out.data.pilot.eq(1)]
                m.d.comb += out.data.segment_end.eq(ends)
                with m.If(moves(self.o)):
                    m.d.sync += count.eq(Mux(ends, 0, count + 1))
                    with m.If(ends & out.user.final):
                        m.next = "data"
                    with m.Elif(ends):
                        m.d.sync += blocks_left.eq(blocks_left - 1)
            with m.State("data"):
                m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
                m.d.comb += [out.data.bit.eq(beat.data.bit), out.data.segment_end.eq(beat.last)]
                m.d.comb += out.last.eq(beat.last)
                with m.If(moves(self.i) & beat.last):
                    m.next = "idle"
        return m
