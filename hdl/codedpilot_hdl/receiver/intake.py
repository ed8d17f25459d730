"""The receiver's input: packets are let in, framed, and parted into pilots and data."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot.stages.blind import FRAMER

from ..bus.common import Refusal
from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..link.build import PORT_SAMPLE
from ..link.stage import add_stage, output_of
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.streams import frames, moves, starts_frame
from ..parts.types import Stream
from .build import PACKETS_IN_FLIGHT, ReceiverBuild
from .framer import Framer
from .idle_detector import IdleDetector
from .reporter import VERDICTS


class Intake(wiring.Component):
    """Gives each packet's pilots twice, its data once, and a verdict on the whole.

    No more than `PACKETS_IN_FLIGHT` are let in until one is `answered`. The pilots for estimation
    wait here while they are decoded blind.
    """

    i: Stream
    answered: Signal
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
                "i": In(frames(PORT_SAMPLE, build.slot_bits)),
                "answered": In(1),
                **dict.fromkeys(("blind_pilots", "known_pilots", "data"), framed),
                "verdicts": Out(VERDICTS),
                "bus": In(BUS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        framer = add_stage(tables, Framer(build))
        idle_detector = add_stage(tables, IdleDetector(build))

        source = buffered(m, "input", self.i)
        feed(m, source, framer.i, sample=source.payload.data, user=source.payload.user)
        framed = buffered(m, "framed", self._admit(m, framer.o))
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
        feed(m, both, verdicts)
        feed(m, buffered(m, "verdicts", verdicts, PACKETS_IN_FLIGHT), self.verdicts)
        return m

    def _admit(self, m: Module, packets: Stream) -> Stream:
        """Count packets as the framer parts them: at the port, one may lack its `last`."""
        admitted, inside = packets.signature.create(), Signal(range(PACKETS_IN_FLIGHT + 1))
        first = starts_frame(m, packets)
        feed(m, packets, admitted)
        with m.If(first & (inside == PACKETS_IN_FLIGHT)):
            m.d.comb += [admitted.valid.eq(0), packets.ready.eq(0)]
        m.d.sync += inside.eq(inside + (moves(packets) & first) - self.answered)
        return admitted
