"""`link.pilot.resolve_rotation`."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data

from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.bits import BitUnpacker
from ..parts.logic import log2
from ..parts.pipeline import Pipeline
from ..parts.streams import accompany, buffered, feed, fork, frames, moves


class RotationResolver(Stage):
    """A pilot code's decoded bytes in; its corrected bits out, one in each cycle.

    The rotation bits come last, so the others wait in a queue. They leave as 0, not `carried`,
    which makes the frame just what the encoder takes.
    """

    def __init__(self, build: LinkBuild) -> None:
        super().__init__(build, {"byte": 8}, {"bit": 1, "carried": 1, "rotation": 2})

    def elaborate(self, platform: Any) -> Module:
        m, tables = self.begin()
        build, length = self.build, self.build.max_pilot_length
        m.submodules.unpacker = unpacker = BitUnpacker(log2(length), build.tag)
        feed(m, self.i, unpacker.i)
        pilot_bits = tables.setting(table.PILOT_BITS, log2(length), self.i.payload.user.slot)
        m.d.comb += unpacker.last_index.eq(pilot_bits + 1)

        layout = data.StructLayout({"bit": 1, "swap": 1, "carried": 1, "before": 1})
        marked = frames(layout, build.tag).create()
        bits, count = unpacker.o, Signal(range(length))
        with m.If(moves(bits)):
            m.d.sync += count.eq(Mux(bits.payload.last, 0, count + 1))
        p = Pipeline(m, bits, marked)
        index = tables.entry(
            table.PILOT_INDICES, log2(length), length, p.user.slot, count, p.enable
        )
        carried = count < tables.setting(table.PILOT_BITS, log2(length), p.user.slot)
        bit, carried = p.step(bits.payload.data.bit, carried)
        bit, carried, index = p.step(bit, carried, index)
        before = p.previous(bit & ~p.last)
        follows_partner = (index[1:] == p.previous(index[1:])) & index[0]
        p.finish(bit=bit, swap=before & follows_partner, carried=carried, before=before)

        waiting, endings = fork(m, marked, 1, marked.payload.last)
        waiting, ending = buffered(m, waiting, 2 * length), buffered(m, endings)
        both = accompany(m, waiting, waiting.payload.last, ending)
        own, odd, half = both.payload.data, ending.payload.data.before, ending.payload.data.bit
        corrected = own.carried & (own.bit ^ own.swap & odd)
        feed(m, both, self.o, bit=corrected, carried=own.carried, rotation=Cat(odd, half))
        return m
