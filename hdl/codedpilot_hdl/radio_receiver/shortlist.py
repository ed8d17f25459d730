"""`radio.choices.shortlist`."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.radio.constants import NAT
from codedpilot.radio.plan import DOUBT

from ..parts.logic import flop, record, select, wire
from ..parts.streams import frames, moves
from ..parts.types import ShapeLike, Stream


class Shortlist(wiring.Component):
    """Sorts in an entry that is `present` in each cycle. A frame's best leave as one beat.

    An entry has a `score`, and a frame at least one. `user` is that of the frame's last beat.
    """

    i: Stream
    o: Stream

    def __init__(self, entry: data.StructLayout, most: int, user: ShapeLike) -> None:
        self._entry, self._most = entry, most
        takes = data.StructLayout({**entry.members, "present": 1})
        gives = data.StructLayout(
            {"entries": data.ArrayLayout(entry, most), "count": range(most + 1)}
        )
        super().__init__({"i": In(frames(takes, user)), "o": Out(frames(gives, user))})

    def elaborate(self, platform: object) -> Module:
        m, beat, out = Module(), self.i.payload, self.o.payload
        new = wire(m, beat.data.as_value(), self._entry)
        entries, used = record(out.data.entries.shape(), reset_less=True), Signal(self._most)
        beaten = [wire(m, ~used[i] | (new.score > own.score)) for i, own in enumerate(entries)]
        with m.If(moves(self.i) & beat.data.present):
            m.d.sync += used.eq(Cat(1, used))
            for i, own in enumerate(entries):
                with m.If(beaten[i]):
                    m.d.sync += own.eq(Mux(beaten[i - 1], entries[i - 1], new) if i else new)

        floor = flop(m, entries[0].score - DOUBT * NAT)
        near = flop(m, used & Cat(own.score >= floor for own in entries))
        edges = [(near[i] & ~near[i + 1 :].any(), i + 1) for i in range(self._most)]
        m.d.comb += [out.data.entries.eq(entries), out.last.eq(1)]
        m.d.comb += out.user.eq(flop(m, beat.user, enable=self.i.ready))
        with m.FSM():
            with m.State("sorting"):
                m.d.comb += self.i.ready.eq(1)
                with m.If(self.i.valid & beat.last):
                    m.next = "floor"
            with m.State("floor"):
                m.next = "near"
            with m.State("near"):
                m.next = "count"
            with m.State("count"):
                m.d.sync += out.data.count.eq(select(edges))
                m.next = "offering"
            with m.State("offering"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += used.eq(0)
                    m.next = "sorting"
        return m
