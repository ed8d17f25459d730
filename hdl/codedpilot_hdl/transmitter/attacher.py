"""The transmitter's input: a message gets its CRC."""

from amaranth import Module, Mux, Signal

from codedpilot.crc import CRCS
from codedpilot.stages import transmitter

from ..bus.common import Refusal
from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.bits import BitUnpacker
from ..parts.crc import CRC_NUMBERS, REMAINDER_BITS, advance_crc
from ..parts.joints import buffered, feed
from ..parts.logic import flop, select
from ..parts.streams import moves


class Attacher(Stage[LinkBuild]):
    """Message bytes in, message‖CRC out, a bit in each cycle, with any refusal on the last.

    Only the first beat's `user` is read.
    """

    declared = transmitter.ATTACHER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        index_bits = self.build.message_index_bits
        m.submodules.unpacker = unpacker = BitUnpacker(index_bits, self.build.tag)
        feed(m, self.i, unpacker.i, data=self.i.payload.data.byte)
        slot = self.i.payload.user.slot
        m.d.comb += unpacker.last_index.eq(tables.setting(table.MESSAGE_BITS, index_bits, slot))

        bits, out, idle = buffered(m, "bits", unpacker.o), self.o.payload, Signal()
        beat = bits.payload
        crc = flop(m, table.crc_number(tables, beat.user.slot), enable=idle)
        start = table.crc_start(tables, beat.user.slot)
        loaded = flop(m, tables.setting(table.LOADED, 1, beat.user.slot), enable=idle)
        remainder, left, misframed = Signal(REMAINDER_BITS), Signal(range(REMAINDER_BITS)), Signal()
        m.d.comb += out.user.eq(flop(m, beat.user, enable=idle))
        with m.FSM():
            with m.State("idle"):
                m.d.comb += idle.eq(1)
                m.d.sync += remainder.eq(start)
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
