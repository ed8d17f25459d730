"""`link.pilot.resolve_rotation`."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from codedpilot.stages import blind

from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.bits import BitUnpacker
from ..parts.joints import Fork, accompany, feed
from ..parts.logic import log2
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves


class Resolver(Stage[LinkBuild]):
    """A pilot code's decoded bytes in; its corrected bits out, one in each cycle.

    The rotation bits come last, so the others wait in a queue. They leave as 0, not `carried`,
    which makes the frame just what the encoder takes.
    """

    declared = blind.RESOLVER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        build, length = self.build, self.build.max_pilot_length
        m.submodules.unpacker = unpacker = BitUnpacker(log2(length), build.tag)
        feed(m, self.i, unpacker.i, data=self.i.payload.data.byte)
        pilot_bits = tables.setting(table.PILOT_BITS, log2(length), self.i.payload.user.slot)
        m.d.comb += unpacker.last_index.eq(pilot_bits + 1)

        layout = data.StructLayout({"bit": 1, "swap": 1, "carried": 1, "before": 1})
        marked = frames(layout, build.tag).create()
        bits, count = unpacker.o, Signal(range(length))
        with m.If(moves(bits)):
            m.d.sync += count.eq(Mux(bits.payload.last, 0, count + 1))
        p = Pipeline(m, bits, marked, "marked")
        index = tables.entry(
            table.PILOT_INDICES, log2(length), length, p.user.slot, count, p.enable
        )
        carried = count < tables.setting(table.PILOT_BITS, log2(length), p.user.slot)
        bit, carried = p.step(bits.payload.data.bit, carried)
        bit, carried, index = p.step(bit, carried, index)
        before = p.previous(bit & ~p.last)
        follows_partner = (index[1:] == p.previous(index[1:])) & index[0]
        p.finish(bit=bit, swap=before & follows_partner, carried=carried, before=before)

        fork = Fork(m, marked)
        waiting = fork.buffered("waiting", 2 * length)
        ending = fork.buffered("endings", when=marked.payload.last)
        both = accompany(m, "both", waiting, ending, until=waiting.payload.last)
        own, odd, half = both.payload.data, ending.payload.data.before, ending.payload.data.bit
        corrected = own.carried & (own.bit ^ own.swap & odd)
        feed(m, both, self.o, bit=corrected, rotation=Cat(odd, half))
        return m
