"""The way from the root of the tree to each leaf, for one path or for a list of them."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import flop, log2
from ..parts.streams import beats
from ..parts.types import Stream, View
from .build import DecoderBuild, llr_word
from .lane import Lane
from .loader import RootPort, root_port
from .scanner import leaf_layout
from .sequencer import Sequencer, step_layout
from .store import LlrStore


class Datapath(wiring.Component):
    """Computes the LLRs of every leaf. Deciding them, and the partial sums, are the engine's.

    A step is issued, is `fetching` its operands, is `executing` and is `done` in four cycles, with
    a new one begun in each. `sources` go with the fetching step and say in whose RAM each path's
    operands are; `left_bits` and `hard` go with the executing one.
    """

    leaves: Stream
    root: RootPort
    room: Signal
    fetching: View
    executing: View
    done: View
    sources: View
    left_bits: View
    hard: View
    leaf_llrs: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build

        super().__init__(
            {
                "leaves": In(beats(leaf_layout(build))),
                "root": Out(root_port(build)),
                "room": In(1),
                **{name: Out(step_layout(build)) for name in ("fetching", "executing", "done")},
                "sources": In(build.per_path(log2(build.list_size))),
                "left_bits": In(build.per_path(build.lanes)),
                "hard": Out(build.per_path(build.lanes)),
                "leaf_llrs": Out(
                    build.per_path(llr_word(build.arithmetic.decoder_bits, build.node_size))
                ),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build, root = Module(), self._build, self.root
        m.submodules.sequencer = sequencer = Sequencer(build)
        m.submodules.store = store = LlrStore(build)
        wiring.connect(m, wiring.flipped(self.leaves), sequencer.i)
        issued = sequencer.step
        m.d.sync += [
            self.fetching.eq(issued),
            self.executing.eq(self.fetching),
            self.done.eq(self.executing),
        ]
        m.d.comb += [
            sequencer.loaded.eq(root.loaded),
            sequencer.refusal.eq(root.refusal),
            sequencer.room.eq(self.room),
            root.row.eq(issued.word),
            root.release.eq(issued.end),
            store.issued.eq(issued),
            store.sources.eq(self.sources),
            store.root_a.eq(root.a),
            store.root_b.eq(root.b),
        ]
        for path in range(build.list_size):
            results = [self._lane(m, store, path, i) for i in range(build.lanes)]
            m.d.comb += store.result[path].eq(Cat(results))
            self._keep_leaf(m, self.leaf_llrs[path], results)
        return m

    def _lane(self, m: Module, store: LlrStore, path: int, i: int) -> View:
        m.submodules[f"lane_{path}_{i}"] = lane = Lane(self._build.arithmetic.decoder_bits)
        m.d.comb += [
            lane.a.eq(store.a[path][i]),
            lane.b.eq(store.b[path][i]),
            lane.right.eq(self.executing.right),
            lane.left_bit.eq(self.left_bits[path][i]),
            self.hard[path][i].eq(lane.hard),
        ]
        return lane.result

    def _keep_leaf(self, m: Module, llrs: View, results: list[View]) -> None:
        """Hold the LLRs of a leaf as the lanes produce them, in one word or in several."""
        words, step = max(len(llrs) // len(results), 1), self.fetching
        for word in range(words):
            mine = flop(m, step.compute & (step.word[: log2(words)] == word))
            for llr, result in zip(list(llrs)[word * len(results) :], results, strict=False):
                m.d.comb += llr.eq(flop(m, result, enable=mine))
