"""Partial sums: the codewords of the left siblings on the way to the current leaf."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import delay, flop, log2, select, wire, within
from ..parts.types import View
from .build import DecoderBuild
from .sequencer import step_layout


class PartialSums(wiring.Component):
    """Encodes the decided bits as they come, so that combining takes no cycles.

    Bit j of u reaches bit i of a codeword when every 1 of i is a 1 of j. So a leaf's codeword is
    XORed into every place of its size whose offset is `within` its own. Nodes of a word or more
    share one array for half a frame, and smaller ones have a register for each level.

    `step` is the step that executes in the next cycle; `codeword` and `left_bits` belong to the
    one that executes now. `decided` holds a codeword, in its low bits, in the cycle after.
    """

    step: View
    codeword: Signal
    decided: Signal
    left_bits: Signal

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "step": In(step_layout(build)),
                "codeword": In(build.node_size),
                "decided": Out(build.node_size),
                "left_bits": Out(build.lanes),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        build, step, size = self._build, self.step, self._build.node_size
        lanes, half = build.lanes, build.max_length // 2

        offset = flop(m, step.offset[log2(size) :])
        reached = [flop(m, within(i, offset)) for i in range(half // size)]
        m.d.comb += self.decided.eq(flop(m, self._spread(m)))
        update = wire(m, Cat(Mux(flag, self.decided, 0) for flag in reached))

        def accumulate(bits: int, clear_next: Value) -> Value:
            sums, clear = Signal(bits, reset_less=True), Signal(init=1)
            m.d.sync += [clear.eq(clear_next), sums.eq(Mux(clear, 0, sums ^ update[:bits]))]
            return sums

        # The root's g is the last use of the first half, which then makes way for the second.
        large = accumulate(half, step.end | step.after_leaf & step.from_root & step.last_word)
        sibling = (step.offset >> step.level >> 1) << step.level << 1
        row = wire(m, sibling >> log2(lanes) | step.word, range(build.rows))
        is_large = step.after_leaf & (step.level >= log2(lanes))
        sources = [
            (flop(m, is_large & (row == i)), large.word_select(i, lanes)) for i in range(build.rows)
        ]
        for level in range(log2(lanes)):
            small = accumulate(1 << level, step.end | step.after_leaf & (step.level >= level))
            sources.append((flop(m, step.after_leaf & (step.level == level)), small))
        # The newest leaf is not in the arrays yet when the first word after it is computed.
        m.d.comb += self.left_bits.eq(select(sources) ^ update[:lanes])
        return m

    def _spread(self, m: Module) -> Value:
        """The codeword at every place within `node_size` bits that it reaches; 0 between leaves."""
        step, size = self.step, self._build.node_size
        copies = []
        for level in range(log2(size) + 1):
            ready = step.decide & (step.level == level)
            places = (within(i, step.offset) for i in range(0, size, 1 << level))
            codeword = self.codeword[: 1 << level]
            copies.append((1, Cat(Mux(delay(m, ready & place), codeword, 0) for place in places)))
        return select(copies)
