"""`link.transmitter.assemble`."""

from amaranth import Cat, Module, Mux, Signal

from codedpilot.stages import coherent

from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.bits import BitPacker
from ..parts.crc import REMAINDER_BITS, advance_crc
from ..parts.joints import buffered, feed
from ..parts.logic import flop
from ..parts.streams import has_space


class Assembler(Stage[LinkBuild]):
    """Pieces of message‖CRC in, the message's bytes out, one in each cycle.

    The last byte waits for the end of the CRC, and carries `crc_ok`. Zeros may follow the CRC.
    """

    declared = coherent.ASSEMBLER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        m.submodules.packer = packer = BitPacker(self.build.tag)
        feed(m, self.i, packer.i)
        source = buffered(m, "bytes", packer.o)
        beat, out, idle = source.payload, self.o.payload, Signal()
        last_bit = tables.setting(table.MESSAGE_BITS, self.build.message_index_bits, beat.user.slot)
        mask = flop(m, Cat(last_bit[:3] >= i for i in range(8)), enable=idle)
        crc = flop(m, table.crc_number(tables, beat.user.slot), enable=idle)
        start = table.crc_start(tables, beat.user.slot)
        left, remainder, complete = Signal(len(last_bit) - 3), Signal(REMAINDER_BITS), Signal()

        space = has_space(m, self.o)
        with m.FSM():
            with m.State("idle"):
                m.d.comb += idle.eq(1)
                m.d.sync += [left.eq(last_bit[3:]), remainder.eq(start), complete.eq(0)]
                with m.If(source.valid):
                    m.next = "bytes"
            with m.State("bytes"):
                m.d.comb += source.ready.eq(space)
                with m.If(space & source.valid):
                    m.d.sync += remainder.eq(advance_crc(crc, remainder, beat.data))
                    with m.If(~complete):
                        m.d.sync += [
                            self.o.valid.eq((left != 0) & ~beat.last),
                            out.data.eq(beat.data & Mux(left == 0, mask, 0xFF)),
                            out.user.eq(beat.user),
                            out.last.eq(0),
                            complete.eq(left == 0),
                            left.eq(left - 1),
                        ]
                    with m.If(beat.last):
                        m.next = "verdict"
            with m.State("verdict"):
                m.d.sync += [self.o.valid.eq(1), out.last.eq(1), out.data.crc_ok.eq(remainder == 0)]
                m.next = "idle"
        return m
