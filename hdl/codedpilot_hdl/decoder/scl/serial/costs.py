"""What each path in turn would pay for each way of deciding a leaf."""

from amaranth import Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....parts.logic import delay, flop, flops, log2, wire
from ....parts.ram import Ram
from ....parts.types import View
from ...build import DecoderBuild, llr_word
from ...nodes import hard_bits, tree_heads
from ..costs import contest, contradicted, ranks

_LEVELS_PER_CYCLE = 2


class SerialCosts(wiring.Component):
    """Takes a leaf's LLRs in each cycle that is `valid`, and keeps what it finds under its `place`.

    `zeros` and `ones` come `latency` cycles later. So does the weakest bit, and each next weakest
    `latency` + 1 cycles after the one before. Those are then looked up: `odd` and `magnitudes` by
    the place that is `splitting`, `hard` and `indices` by the one that is `deciding`.
    """

    llr: View
    inside: Signal
    valid: Signal
    place: Signal
    zeros: Signal
    ones: Signal
    splitting: Signal
    odd: Signal
    magnitudes: View
    deciding: Signal
    hard: Signal
    indices: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build, size, bits = build, build.node_size, build.arithmetic.decoder_bits
        self.latency = -(-log2(size) // _LEVELS_PER_CYCLE)
        places = range(2 * build.list_size)
        super().__init__(
            {
                "llr": In(llr_word(bits, size)),
                "inside": In(size),
                "valid": In(1),
                **dict.fromkeys(("place", "splitting", "deciding"), In(places)),
                **dict.fromkeys(("zeros", "ones"), Out(bits - 1 + log2(size))),
                "odd": Out(1),
                "magnitudes": Out(data.ArrayLayout(bits - 1, ranks(build))),
                "hard": Out(size),
                "indices": Out(data.ArrayLayout(log2(size), ranks(build))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for cost, against in ((self.zeros, 1), (self.ones, 0)):
            terms = contradicted(self.llr, self.inside, against)
            total = tree_heads(m, terms, lambda a, b: wire(m, a + b), _LEVELS_PER_CYCLE)[-1]
            m.d.comb += cost.eq(flop(m, total))
        hard = wire(m, hard_bits(self.llr) & self.inside)
        m.d.comb += self.hard.eq(self._keep(m, "hard", hard, 0, self.deciding))
        m.d.comb += self.odd.eq(self._keep(m, "odd", hard.xor(), 0, self.splitting))

        magnitudes, barred = [llr.magnitude for llr in self.llr], ~self.inside
        for rank, (magnitude, index) in enumerate(zip(self.magnitudes, self.indices, strict=True)):
            least = tree_heads(m, *contest(m, magnitudes, barred), _LEVELS_PER_CYCLE)[-1]
            age = rank * (self.latency + 1) + self.latency - 1
            m.d.comb += [
                magnitude.eq(
                    self._keep(m, f"magnitude_{rank}", least.key[:-1], age, self.splitting)
                ),
                index.eq(self._keep(m, f"index_{rank}", least.index, age, self.deciding)),
            ]
            magnitudes = [flops(m, own, self.latency + 1) for own in magnitudes]
            found = 1 << flop(m, least.index)
            barred = flop(m, flops(m, barred, self.latency) | found, len(barred))
        return m

    def _keep(self, m: Module, name: str, value: Value, age: int, asked: Value) -> Value:
        """Store a value that belongs to the LLRs of `age` cycles ago."""
        ram = Ram(m, name, len(value), 1 << len(asked))
        ram.write(flops(m, self.place, age), value, delay(m, self.valid, age))
        return ram.read_now(asked)
