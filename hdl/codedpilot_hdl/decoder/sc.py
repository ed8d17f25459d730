"""Fast-SSC decoding of the frames that the loader holds."""

from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ..parts.logic import flop, log2, select
from ..parts.streams import Queue, beats
from ..parts.types import Stream
from .build import DecoderBuild
from .datapath import Datapath
from .loader import RootPort, root_port
from .nodes import NodeDecider, tiled
from .packer import BYTE_STREAM, Packer, decision_layout
from .parity_checks import ParityChecks
from .scanner import leaf_layout
from .speculation import Speculator
from .sums import PartialSums


class ScEngine(wiring.Component):
    """Leaves and LLRs in, information bytes out.

    Back-pressure fills the queue of decisions and then holds the sequencer between leaves.
    """

    leaves: Stream
    root: RootPort
    o: Stream

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "leaves": In(beats(leaf_layout(build))),
                "root": Out(root_port(build)),
                "o": Out(BYTE_STREAM),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        m.submodules.datapath = datapath = Datapath(build)
        m.submodules.sums = sums = PartialSums(build)
        m.submodules.queue = queue = Queue(decision_layout(build), depth=16, slack=5)
        m.submodules.packer = packer = Packer(build)
        wiring.connect(m, wiring.flipped(self.leaves), datapath.leaves)
        wiring.connect(m, wiring.flipped(self.root), datapath.root)
        wiring.connect(m, queue.o, packer.i)
        wiring.connect(m, packer.o, wiring.flipped(self.o))

        done, decision = datapath.done, queue.i.payload
        codeword = self._codeword(m, datapath)
        decided = flop(m, codeword, build.node_size, enable=datapath.executing.decide)
        m.d.comb += [
            datapath.room.eq(queue.room),
            datapath.left_bits[0].eq(sums.left_bits),
            sums.step.eq(datapath.fetching),
            sums.codewords.eq(decided),
            queue.i.valid.eq(done.decide | done.end),
            decision.codeword.eq(decided),
            *(decision[name].eq(done[name]) for name in ("kind", "level", "led", "end", "refusal")),
        ]
        return m

    def _codeword(self, m: Module, datapath: Datapath) -> Value:
        """Of the leaf that the executing step decides, repeated to fill `node_size` bits."""
        build, step, llrs = self._build, datapath.fetching, datapath.leaf_llrs[0]
        m.submodules.decider = decider = NodeDecider(build)
        m.d.comb += [decider.llr.eq(llrs), decider.level.eq(step.level)]
        m.d.comb += decider.kind.eq(Mux(step.compute | step.led.any(), Kind.RATE0, step.kind))
        codeword = decider.codeword | select(
            (
                flop(m, step.compute & (step.level == level)),
                tiled(datapath.hard[0][: 1 << level], len(llrs)),
            )
            for level in range(log2(min(build.lanes, build.node_size)) + 1)
        )
        if build.led_levels:
            m.submodules.speculator = speculator = Speculator(build)
            m.d.comb += speculator.llr.eq(llrs)
            m.d.comb += [speculator.led.eq(step.led), speculator.kind.eq(step.kind)]
            m.d.comb += speculator.level.eq(step.level)
            codeword |= speculator.codeword
        if build.nr:
            m.submodules.parity_checks = checks = ParityChecks(build)
            expected = tiled(checks.expected[0], len(llrs))
            codeword = Mux(datapath.executing.check, expected, codeword)
            m.d.comb += [
                checks.decided.eq(datapath.executing),
                checks.asking.eq(datapath.executing),
                checks.bits.eq(codeword),
            ]
        return codeword
