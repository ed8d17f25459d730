"""What one path would pay for each way of deciding a leaf."""

import operator

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...parts.logic import bits_of, flop, fold, log2, wire
from ...parts.types import View
from ..build import DecoderBuild, llr_word


def ranks(build: DecoderBuild) -> int:
    """How many of a leaf's weakest bits may be needed."""
    rules, size = build.rules, build.node_size
    return max(rules.splits(parity, size, build.list_size) + parity for parity in (False, True))


def weak_bit(build: DecoderBuild) -> data.StructLayout:
    magnitude_bits = build.arithmetic.decoder_bits - 1
    return data.StructLayout({"magnitude": magnitude_bits, "index": log2(build.node_size)})


class LeafCosts(wiring.Component):
    """Sums and minima over those LLRs of a leaf that are `inside` it.

    `hard` and `odd` are combinational, and the costs of all zeros and all ones take a cycle. One
    more of the `weakest` bits is found in each cycle, as the one-hot `finding` says.
    """

    llr: View
    inside: Signal
    finding: Signal
    restart: Signal
    hard: Signal
    odd: Signal
    zeros: Signal
    ones: Signal
    weakest: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        size, bits = build.node_size, build.arithmetic.decoder_bits
        super().__init__(
            {
                "llr": In(llr_word(bits, size)),
                "inside": In(size),
                "finding": In(ranks(build)),
                "restart": In(1),
                "hard": Out(size),
                "odd": Out(1),
                "zeros": Out(bits - 1 + log2(size)),
                "ones": Out(bits - 1 + log2(size)),
                "weakest": Out(data.ArrayLayout(weak_bit(build), ranks(build))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        llrs = list(zip(self.llr, bits_of(self.inside), strict=True))
        m.d.comb += [
            self.hard.eq(Cat(inside & llr.negative & llr.magnitude.any() for llr, inside in llrs)),
            self.odd.eq(self.hard.xor()),
        ]
        for cost, against in ((self.zeros, 1), (self.ones, 0)):
            summed = llrs[: self._build.arithmetic.repetition_size]
            terms = [
                Mux(inside & (llr.negative == against), llr.magnitude, 0) for llr, inside in summed
            ]
            m.d.comb += cost.eq(flop(m, fold(lambda a, b: wire(m, operator.add(a, b)), terms)))

        # A bit that is outside the leaf or already found loses every comparison.
        found, layout = Signal(len(llrs), reset_less=True), weak_bit(self._build)
        entry = data.StructLayout({"key": len(self.llr[0].magnitude) + 1, "index": log2(len(llrs))})
        row = [
            wire(m, Cat(llr.magnitude, found[i] | ~inside) | i << entry["index"].offset, entry)
            for i, (llr, inside) in enumerate(llrs)
        ]
        least = fold(lambda a, b: wire(m, Mux(b.key < a.key, b, a), entry), row)
        m.d.sync += found.eq(Mux(self.restart, 0, found | 1 << least.index))
        for weak, now in zip(self.weakest, bits_of(self.finding), strict=True):
            m.d.comb += weak.eq(flop(m, Cat(least.key[:-1], least.index), layout, now))
        return m
