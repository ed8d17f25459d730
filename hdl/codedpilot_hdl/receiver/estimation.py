"""From the pilots, whose bits are known by now, to what the demapper needs."""

from amaranth import Module, Signal
from amaranth.lib.wiring import In

from codedpilot.stages.blind import FRAMER, RESOLVER
from codedpilot.stages.coherent import SCALER

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.stage import add_stage, output_of
from ..parts.joints import buffered, feed
from ..parts.pool import collect, deal
from ..parts.types import Stream
from .build import ReceiverBuild
from .estimator import correlate
from .passes import Passes
from .retrier import point_stream, with_points
from .scaler import Scaler


class Estimation(Block):
    """Framed pilots and their `pilot_bits` in; a beat for each block out, as the scaler gives it.

    A refined build improves each estimate with the block's `data`. Any other drops them.
    `retrying` and `points` are the retrier's.
    """

    pilot_bits: Stream
    data: Stream
    retrying: Signal
    points: Stream

    def __init__(self, build: ReceiverBuild) -> None:
        self._build, framed = build, output_of(FRAMER, build)
        super().__init__(
            framed,
            output_of(SCALER, build),
            pilot_bits=In(output_of(RESOLVER, build)),
            data=In(framed),
            retrying=In(1),
            points=In(point_stream(build)),
        )

    def elaborate(self, platform: object) -> Module:
        m, build, pilot = Module(), self._build, self.i.payload
        tables, bits = Tables(m, self.bus, build.links), buffered(m, "bits", self.pilot_bits)
        packet_end = pilot.data.segment_end & pilot.user.final
        estimates = correlate(m, tables, build, self.i, bits, last=packet_end)
        if build.refined:
            waiting = buffered(m, "estimates", estimates, build.blocks_in_flight)
            estimates = self._refine(m, tables, waiting)
        else:
            m.d.comb += self.data.ready.eq(1)
        scaler = add_stage(tables, Scaler(build))
        feed(m, estimates, scaler.i)
        feed(m, scaler.o, self.o)
        return m

    def _refine(self, m: Module, tables: Tables, estimates: Stream) -> Stream:
        """The blocks go to the `refiners` in turn."""
        build, symbols, refined = self._build, self.data, []
        if build.retries:
            symbols = with_points(m, build, symbols, self.retrying, self.points)
        blocks = deal(m, "block", estimates, build.refiners, lambda _: 1)
        shares = deal(m, "share", symbols, build.refiners, lambda beat: beat.data.segment_end)
        for n, (block, share) in enumerate(zip(blocks, shares, strict=True)):
            passes = tables.add(f"passes_{n}", Passes(build))
            feed(m, buffered(m, f"block_{n}", block, sparse=True), passes.i)
            feed(m, share, passes.data)
            refined.append(passes.o)
        return collect(m, "refined", refined, lambda _: 1)
