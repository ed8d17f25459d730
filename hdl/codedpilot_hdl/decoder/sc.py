"""Fast-SSC decoding of the frames that the loader holds."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import log2, register
from ..streams import Queue
from .build import DecoderBuild, llr_word
from .lane import Lane
from .loader import channel_port
from .nodes import NodeDecider
from .packer import BYTE_STREAM, Packer, decision_layout
from .scanner import leaf_layout
from .sequencer import Sequencer
from .store import LlrStore
from .sums import PartialSums


class ScEngine(wiring.Component):
    """Leaves and LLRs in, information bytes out.

    A step is issued, fetches its operands and executes in three cycles, with a new one begun in
    each. Back-pressure fills the queue of decisions and then holds the sequencer between leaves.
    """

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "leaves": In(stream.Signature(leaf_layout(build))),
                "channel": Out(channel_port(build)),
                "o": Out(BYTE_STREAM),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        build, channel = self._build, self.channel
        m.submodules.sequencer = sequencer = Sequencer(build)
        m.submodules.store = store = LlrStore(build)
        m.submodules.sums = sums = PartialSums(build)
        m.submodules.queue = queue = Queue(decision_layout(build.node_size), depth=16, slack=5)
        m.submodules.packer = packer = Packer(build.node_size)
        wiring.connect(m, wiring.flipped(self.leaves), sequencer.i)
        wiring.connect(m, queue.o, packer.i)
        wiring.connect(m, packer.o, wiring.flipped(self.o))

        issued = sequencer.step
        fetching, executing, done = (Signal.like(issued) for _ in range(3))
        m.d.sync += [fetching.eq(issued), executing.eq(fetching), done.eq(executing)]
        decision = queue.i.payload
        m.d.comb += [
            sequencer.loaded.eq(channel.loaded),
            sequencer.refusal.eq(channel.refusal),
            sequencer.room.eq(queue.room),
            channel.row.eq(issued.word),
            channel.release.eq(issued.end),
            store.issued.eq(issued),
            store.root_a.eq(channel.a),
            store.root_b.eq(channel.b),
            sums.step.eq(fetching),
            queue.i.valid.eq(done.decide | done.end),
            decision.codeword.eq(sums.decided),
            *(decision[name].eq(done[name]) for name in ("kind", "level", "end", "refusal")),
        ]

        lanes = [Lane(build.arithmetic.decoder_bits) for _ in range(build.lanes)]
        for i, lane in enumerate(lanes):
            m.submodules[f"lane_{i}"] = lane
            m.d.comb += [
                lane.a.eq(store.a[i]),
                lane.b.eq(store.b[i]),
                lane.right.eq(executing.right),
                lane.left_bit.eq(sums.left_bits[i]),
                store.result[i].eq(lane.result),
            ]

        m.submodules.decider = decider = NodeDecider(build)
        m.d.comb += [
            decider.llr.eq(capture_leaf(m, build, fetching, store.result)),
            decider.kind.eq(fetching.kind),
            decider.level.eq(fetching.level),
            sums.codeword.eq(Mux(executing.compute, Cat(x.hard for x in lanes), decider.codeword)),
        ]
        return m


def capture_leaf(m: Module, build: DecoderBuild, fetching: Any, result: Any) -> Any:
    """Keep the LLRs of a leaf as the lanes produce them, in one word or in several."""
    llr = Signal(llr_word(build.arithmetic.decoder_bits, build.node_size), reset_less=True)
    for start in range(0, build.node_size, build.lanes):
        word_bits = log2(max(build.node_size // build.lanes, 1))
        mine = fetching.compute & (fetching.word[:word_bits] == start // build.lanes)
        with m.If(register(m, mine)):
            m.d.sync += [llr[start + i].eq(result[i]) for i in range(min(build.lanes, len(llr)))]
    return llr
