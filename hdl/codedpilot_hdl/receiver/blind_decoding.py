"""`fixed.blind.decode_blind`, around a decoder that is outside."""

from amaranth import Module
from amaranth.lib.wiring import In, Out

from codedpilot.stages.blind import FRAMER, PILOT_DECODER, RESOLVER

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.stage import add_stage, input_of, output_of
from ..parts.joints import Fork, accompany, buffered, feed
from ..parts.types import Stream
from .blind import Derotator, Magnitude, PilotDemapper, ToPolar, Vvpe
from .build import ReceiverBuild
from .hypotheses import choose_trials, mark_blocks, repeat_trials
from .recovery import PilotRecovery
from .resolver import Resolver


class BlindDecoding(Block):
    """Framed pilots in, the bits that each block's pilot carried out.

    Their `llrs` go to the decoder and come back `decoded`. In a refined build they do so once for
    each phase hypothesis.
    """

    llrs: Stream
    decoded: Stream

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        super().__init__(
            output_of(FRAMER, build),
            output_of(RESOLVER, build),
            llrs=Out(input_of(PILOT_DECODER, build)),
            decoded=In(output_of(PILOT_DECODER, build)),
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables, pilots = Tables(m, self.bus, build.links), Fork(m, self.i)
        depth = 2 * build.max_pilot_symbols
        phases, magnitudes = self._measure(m, tables, pilots.branch("to_measure"))
        if build.refined:
            waiting, phases, magnitudes = repeat_trials(
                m, tables, build, pilots.branch("waiting"), phases, magnitudes
            )
        else:
            waiting = pilots.buffered("waiting", depth)

        turning = accompany(m, "turning", waiting, phases, until=waiting.payload.data.segment_end)
        trials = Fork(m, turning)
        bits = self._decode(m, tables, trials.branch("to_decode"), magnitudes)
        if build.refined:
            marked = mark_blocks(m, build, trials.branch("to_score"), phases.payload.last)
            bits = choose_trials(m, tables, build, buffered(m, "to_score", marked, depth), bits)
        feed(m, bits, self.o)
        return m

    def _measure(self, m: Module, tables: Tables, pilots: Stream) -> tuple[Stream, Stream]:
        """The phase and the magnitude of each block."""
        to_polar = add_stage(tables, ToPolar(self._build))
        magnitude = add_stage(tables, Magnitude(self._build))
        vvpe = add_stage(tables, Vvpe(self._build))
        feed(m, pilots, to_polar.i, last=pilots.payload.data.segment_end)
        polar = Fork(m, to_polar.o)
        feed(m, polar.branch("to_magnitude"), magnitude.i)
        feed(m, polar.branch("to_vvpe"), vvpe.i)
        return vvpe.o, buffered(m, "magnitudes", magnitude.o, 4)

    def _decode(self, m: Module, tables: Tables, pilots: Stream, magnitudes: Stream) -> Stream:
        """From pilots with their phase to their bits."""
        derotator = add_stage(tables, Derotator(self._build))
        demapper = add_stage(tables, PilotDemapper(self._build))
        recovery = add_stage(tables, PilotRecovery(self._build))
        resolver = add_stage(tables, Resolver(self._build))
        feed(m, pilots, derotator.i, last=pilots.payload.data.segment_end)
        turned = accompany(m, "turned", derotator.o, magnitudes, until=derotator.o.payload.last)
        feed(m, turned, demapper.i)
        feed(m, demapper.o, recovery.i)
        feed(m, recovery.o, self.llrs)
        feed(m, self.decoded, resolver.i)
        return buffered(m, "bits", resolver.o)
