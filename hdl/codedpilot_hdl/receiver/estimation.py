"""From the pilots, whose bits are known by now, to what the demapper needs."""

from amaranth import Module
from amaranth.lib.wiring import In

from codedpilot.stages.blind import FRAMER, RESOLVER
from codedpilot.stages.coherent import SCALER

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.stage import add_stage, output_of
from ..parts.joints import buffered, feed
from ..parts.types import Stream
from .build import ReceiverBuild
from .estimator import correlate
from .passes import Passes
from .scaler import Scaler


class Estimation(Block):
    """Framed pilots and their `pilot_bits` in; a beat for each block out, as the scaler gives it.

    A refined build improves each estimate with the block's `data`. Any other drops them.
    """

    pilot_bits: Stream
    data: Stream

    def __init__(self, build: ReceiverBuild) -> None:
        self._build, framed = build, output_of(FRAMER, build)
        bits = output_of(RESOLVER, build)
        super().__init__(framed, output_of(SCALER, build), pilot_bits=In(bits), data=In(framed))

    def elaborate(self, platform: object) -> Module:
        m, build, pilot = Module(), self._build, self.i.payload
        tables, bits = Tables(m, self.bus, build.links), buffered(m, "bits", self.pilot_bits)
        packet_end = pilot.data.segment_end & pilot.user.final
        estimates = correlate(m, tables, build, self.i, bits, last=packet_end)
        if build.refined:
            passes = tables.add("passes", Passes(build))
            feed(m, buffered(m, "estimates", estimates, build.blocks_in_flight), passes.i)
            feed(m, self.data, passes.data)
            estimates = passes.o
        else:
            m.d.comb += self.data.ready.eq(1)
        scaler = add_stage(tables, Scaler(build))
        feed(m, estimates, scaler.i)
        feed(m, scaler.o, self.o)
        return m
