"""The receiver's input: whatever arrives, well-formed packets leave."""

from amaranth import Cat, Module, Mux, Signal, Value

from codedpilot.stages import blind

from ..bus.common import Refusal
from ..bus.registers import Register
from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.logic import flop, log2
from ..parts.streams import has_space
from ..parts.words import saturate


class Framer(Stage[LinkBuild]):
    """Marks pilots and the ends of segments, a sample in each cycle after one to read the link.

    A short packet is filled up. One that lacks its `last` ends at its link's length all the same,
    and the next sample starts a new packet. Either has a refusal on its last beat. A packet for an
    empty slot becomes one beat. Only the first beat's `user` is read.
    """

    declared = blind.FRAMER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        build, beat, out = self.build, self.i.payload, self.o.payload
        idle = Signal()

        def snapshot(setting: Register, count: int) -> Value:
            return flop(m, tables.setting(setting, log2(count), beat.user.slot), enable=idle)

        slot, loaded = flop(m, beat.user.slot, enable=idle), snapshot(table.LOADED, 2)
        last_block = snapshot(table.BLOCKS, build.max_blocks)
        long_blocks = snapshot(table.LONG_BLOCKS, build.max_blocks)
        pilots = tables.setting(table.PILOT_SYMBOLS, log2(build.max_pilot_symbols), beat.user.slot)
        last_pilot = flop(m, pilots, enable=idle)
        last_data = snapshot(table.DATA_SYMBOLS, build.max_symbols)

        block, in_pilot, ended = Signal(range(build.max_blocks)), Signal(), Signal()
        left = Signal(range(max(build.max_symbols, build.max_pilot_symbols) + 1))
        # A table that overruns the packet buffer must not block it: blocks then shrink to nothing.
        room = Signal(range(2 * build.max_symbols))
        segment_end = (left == 0) | ~in_pilot & ~room[-1]
        packet_end = ~loaded | segment_end & ~in_pilot & (block == last_block)
        sample = Cat(saturate(beat.data.sample[part], self.arithmetic.sample_bits) for part in "iq")
        space = has_space(m, self.o)

        with m.FSM():
            with m.State("idle"):
                m.d.comb += idle.eq(1)
                m.d.sync += [block.eq(0), in_pilot.eq(1), ended.eq(0), room.eq(-1)]
                m.d.sync += left.eq(pilots)
                with m.If(self.i.valid):
                    m.next = "samples"
            with m.State("samples"):
                m.d.comb += self.i.ready.eq(space & ~ended)
                with m.If(space & (self.i.valid | ended)):
                    framing = Mux(ended | ~beat.last, Refusal.FRAMING, 0)
                    m.d.sync += [
                        self.o.valid.eq(1),
                        out.data.sample.eq(Mux(ended, 0, sample)),
                        out.data.pilot.eq(in_pilot),
                        out.data.segment_end.eq(segment_end),
                        out.data.refusal.eq(
                            Mux(loaded, Mux(packet_end, framing, 0), Refusal.UNLOADED)
                        ),
                        out.user.slot.eq(slot),
                        out.user.final.eq(block == last_block),
                        out.last.eq(packet_end),
                        ended.eq(ended | beat.last),
                        left.eq(left - 1),
                        room.eq(room - (room[-1] & ~in_pilot)),
                    ]
                    with m.If(segment_end):
                        next_left = Mux(in_pilot, last_data + (block < long_blocks), last_pilot)
                        m.d.sync += [
                            left.eq(next_left),
                            in_pilot.eq(~in_pilot),
                            block.eq(block + ~in_pilot),
                        ]
                    with m.If(packet_end & (loaded | beat.last)):
                        m.next = "idle"
                    with m.Elif(packet_end):
                        m.next = "unloaded"
            with m.State("unloaded"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid & beat.last):
                    m.next = "idle"
        return m
