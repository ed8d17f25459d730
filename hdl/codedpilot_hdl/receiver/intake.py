"""Framed packets are let in, and parted into pilots and data."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot.stages.blind import FRAMER

from ..bus.common import Refusal
from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..link.stage import add_stage, output_of
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.streams import moves, starts_frame
from ..parts.types import Stream
from .build import ReceiverBuild
from .idle_detector import IdleDetector
from .reporter import VERDICTS


class Intake(wiring.Component):
    """Gives each packet's pilots twice, its data once, and a verdict on the whole.

    No more than `packets_in_flight` are let in until the verdict on one is taken. The pilots for
    estimation wait here while they are decoded blind.
    """

    i: Stream
    blind_pilots: Stream
    known_pilots: Stream
    data: Stream
    verdicts: Stream
    bus: Bus

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        framed = Out(output_of(FRAMER, build))
        super().__init__(
            {
                "i": In(output_of(FRAMER, build)),
                **dict.fromkeys(("blind_pilots", "known_pilots", "data"), framed),
                "verdicts": Out(VERDICTS),
                "bus": In(BUS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        idle_detector = add_stage(tables, IdleDetector(build))

        framed = buffered(m, "framed", self._admit(m))
        samples, marks = Fork(m, framed), framed.payload.data
        pilot = marks.pilot & (marks.refusal != Refusal.UNLOADED.value)
        feed(m, samples.buffered("blind", when=pilot), self.blind_pilots)
        feed(m, samples.buffered("known", 4 * build.max_pilot_symbols, pilot), self.known_pilots)
        feed(m, samples.branch("data", when=~marks.pilot), self.data)

        feed(m, samples.branch("all"), idle_detector.i)
        ends = samples.branch("ends", when=framed.payload.last)
        refusals = buffered(
            m, "refusals", select_fields(m, "refusals", ends, refusal=marks.refusal)
        )
        both = accompany(m, "both", idle_detector.o, refusals, until=1)
        verdicts = VERDICTS.create()
        feed(m, both, verdicts, void=0)
        feed(m, buffered(m, "verdicts", verdicts, build.packets_in_flight), self.verdicts)
        return m

    def _admit(self, m: Module) -> Stream:
        most, admitted = self._build.packets_in_flight, output_of(FRAMER, self._build).create()
        inside, first = Signal(range(most + 1)), starts_frame(m, self.i)
        feed(m, self.i, admitted)
        with m.If(first & (inside == most)):
            m.d.comb += [admitted.valid.eq(0), self.i.ready.eq(0)]
        m.d.sync += inside.eq(inside + (moves(self.i) & first) - moves(self.verdicts))
        return admitted
