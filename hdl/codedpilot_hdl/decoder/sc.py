"""Fast-SSC decoding of the frames that the loader holds."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import flop
from ..parts.streams import Queue, beats
from ..parts.types import Stream
from .build import DecoderBuild
from .datapath import Datapath
from .loader import RootPort, root_port
from .nodes import NodeDecider
from .packer import BYTE_STREAM, Packer, decision_layout
from .parity_checks import ParityChecks
from .scanner import leaf_layout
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
        m.submodules.decider = decider = NodeDecider(build)
        m.submodules.sums = sums = PartialSums(build)
        m.submodules.queue = queue = Queue(decision_layout(build.node_size), depth=16, slack=5)
        m.submodules.packer = packer = Packer(build.node_size)
        wiring.connect(m, wiring.flipped(self.leaves), datapath.leaves)
        wiring.connect(m, wiring.flipped(self.root), datapath.root)
        wiring.connect(m, queue.o, packer.i)
        wiring.connect(m, packer.o, wiring.flipped(self.o))

        done, decision = datapath.done, queue.i.payload
        codeword = Mux(datapath.executing.compute, datapath.hard[0], decider.codeword)
        if build.nr:
            m.submodules.parity_checks = checks = ParityChecks(build)
            codeword = Mux(datapath.executing.check, checks.expected[0], codeword)
            m.d.comb += [
                checks.decided.eq(datapath.executing),
                checks.asking.eq(datapath.executing),
                checks.bits.eq(codeword),
            ]
        decided = flop(m, codeword, build.node_size, enable=datapath.executing.decide)
        m.d.comb += [
            datapath.room.eq(queue.room),
            datapath.left_bits[0].eq(sums.left_bits),
            decider.llr.eq(datapath.leaf_llrs[0]),
            decider.kind.eq(datapath.fetching.kind),
            decider.level.eq(datapath.fetching.level),
            sums.step.eq(datapath.fetching),
            sums.codewords.eq(decided),
            queue.i.valid.eq(done.decide | done.end),
            decision.codeword.eq(decided),
            *(decision[name].eq(done[name]) for name in ("kind", "level", "end", "refusal")),
        ]
        return m
