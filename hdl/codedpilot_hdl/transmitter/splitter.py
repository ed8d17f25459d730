"""The transmitter's input: attach the CRC, and share the bits out among the codes."""

from typing import Any

from amaranth import Module, Mux, Signal

from codedpilot.crc import CRCS

from ..decoder.build import Refusal
from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.bits import BitUnpacker
from ..parts.crc import CRC_NUMBER_BITS, CRC_NUMBERS, REMAINDER_BITS, advance_crc
from ..parts.logic import flop, log2, select, wire
from ..parts.streams import buffered, feed, moves


class CrcAttacher(Stage):
    """Message bytes in, message‖CRC out, a bit in each cycle, with any refusal on the last.

    Only the first beat's `user` is read.
    """

    def __init__(self, build: LinkBuild) -> None:
        super().__init__(build, {"byte": 8}, {"bit": 1, "refusal": Refusal})

    def elaborate(self, platform: Any) -> Module:
        m, tables = self.begin()
        index_bits = self.build.message_index_bits
        m.submodules.unpacker = unpacker = BitUnpacker(index_bits, self.build.tag)
        feed(m, self.i, unpacker.i)
        slot = self.i.payload.user.slot
        m.d.comb += unpacker.last_index.eq(tables.setting(table.MESSAGE_BITS, index_bits, slot))

        bits, out, idle = buffered(m, unpacker.o), self.o.payload, Signal()
        beat = bits.payload
        crc = flop(m, tables.setting(table.CRC, CRC_NUMBER_BITS, beat.user.slot), enable=idle)
        loaded = flop(m, tables.setting(table.LOADED, 1, beat.user.slot), enable=idle)
        remainder, left, misframed = Signal(REMAINDER_BITS), Signal(range(REMAINDER_BITS)), Signal()
        m.d.comb += out.user.eq(flop(m, beat.user, enable=idle))
        with m.FSM():
            with m.State("idle"):
                m.d.comb += idle.eq(1)
                m.d.sync += remainder.eq(0)
                with m.If(bits.valid):
                    m.next = "message"
            with m.State("message"):
                m.d.comb += [self.o.valid.eq(bits.valid), bits.ready.eq(self.o.ready)]
                m.d.comb += out.data.bit.eq(beat.data.bit)
                m.d.sync += left.eq(
                    select((crc == n, CRCS[name].bits - 1) for name, n in CRC_NUMBERS.items())
                )
                with m.If(moves(bits)):
                    m.d.sync += remainder.eq(advance_crc(crc, remainder, beat.data.bit))
                    m.d.sync += misframed.eq(beat.data.misframed)
                    with m.If(beat.last):
                        m.next = "parity"
            with m.State("parity"):
                m.d.comb += [
                    self.o.valid.eq(1),
                    out.data.bit.eq(remainder[0]),
                    out.last.eq(left == 0),
                ]
                refusal = Mux(loaded, Mux(misframed, Refusal.FRAMING, 0), Refusal.UNLOADED)
                m.d.comb += out.data.refusal.eq(refusal)
                with m.If(self.o.ready):
                    m.d.sync += [remainder.eq(remainder >> 1), left.eq(left - 1)]
                    with m.If(out.last):
                        m.next = "idle"
        return m


class Splitter(Stage):
    """`link.transmitter.split`: each block's pilot bits and two zeros, then the data code's bits.

    The last input bit always goes to the data code, so no code is ever left without a frame.
    """

    def __init__(self, build: LinkBuild) -> None:
        super().__init__(build, {"bit": 1}, {"bit": 1, "pilot": 1, "segment_end": 1})

    def elaborate(self, platform: Any) -> Module:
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
