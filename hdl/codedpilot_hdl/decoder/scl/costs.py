"""What one path would pay for each way of deciding a leaf."""

import operator
from collections.abc import Callable, Iterable, Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ...parts.logic import bits_of, flop, fold, log2, wire
from ...parts.types import View
from ..build import DecoderBuild, llr_word
from ..nodes import hard_bits


def ranks(build: DecoderBuild) -> int:
    """How many of a leaf's weakest bits may be needed."""
    rules, size = build.rules, build.node_size
    return max(rules.splits(parity, size, build.list_size) + parity for parity in (False, True))


def weak_bit(build: DecoderBuild) -> data.StructLayout:
    magnitude_bits = build.arithmetic.decoder_bits - 1
    return data.StructLayout({"magnitude": magnitude_bits, "index": log2(build.node_size)})


def inside_leaf(build: DecoderBuild, level: Value) -> Value:
    """A bit for each of the node logic's LLRs: whether a leaf at `level` has it."""
    return Cat(level >= i.bit_length() for i in range(build.node_size))


def contradicted(llrs: View, inside: Value, negative: int) -> list[Value]:
    """The magnitudes of the LLRs of one sign, and 0 for the others."""
    return [
        Mux(inside[i] & (llr.negative == negative), llr.magnitude, 0) for i, llr in enumerate(llrs)
    ]


def contest(
    m: Module, magnitudes: Sequence[Value], barred: Value
) -> tuple[list[View], Callable[[View, View], View]]:
    """A row to reduce to its least `key` and first `index`, and how. A `barred` bit loses."""
    entry = data.StructLayout({"key": len(magnitudes[0]) + 1, "index": log2(len(magnitudes))})
    row = [
        wire(m, Cat(magnitude, barred[i]) | i << entry["index"].offset, entry)
        for i, magnitude in enumerate(magnitudes)
    ]
    return row, lambda a, b: wire(m, Mux(b.key < a.key, b, a), entry)


def flipped(hard: Value, flips: Value, indices: Iterable[Value], kind: Value) -> Value:
    """A leaf's codeword. `flips` has a bit for each rank; in a repetition, its first is the bit."""
    bits = hard
    for flip, index in zip(bits_of(flips), indices, strict=True):
        bits ^= flip << index
    repeated = (flips[0] & (kind == Kind.REPETITION)).replicate(len(hard))
    return Mux((kind == Kind.RATE1) | (kind == Kind.PARITY), bits[: len(hard)], repeated)


def charged(m: Module, metric: Value, cost: Value) -> Value:
    total = wire(m, metric + cost)
    return total[: len(metric)] | total[len(metric) :].any().replicate(len(metric))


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
        m.d.comb += [self.hard.eq(hard_bits(self.llr) & self.inside), self.odd.eq(self.hard.xor())]
        for cost, against in ((self.zeros, 1), (self.ones, 0)):
            terms = contradicted(self.llr, self.inside, against)
            summed = terms[: self._build.arithmetic.repetition_size]
            m.d.comb += cost.eq(flop(m, fold(lambda a, b: wire(m, operator.add(a, b)), summed)))

        found, layout = Signal(len(self.inside), reset_less=True), weak_bit(self._build)
        row, lesser = contest(m, [llr.magnitude for llr in self.llr], found | ~self.inside)
        least = fold(lesser, row)
        m.d.sync += found.eq(Mux(self.restart, 0, found | 1 << least.index))
        for weak, now in zip(self.weakest, bits_of(self.finding), strict=True):
            m.d.comb += weak.eq(flop(m, Cat(least.key[:-1], least.index), layout, now))
        return m
