"""Deciding a sequence-repetition node at once, with the very bits that SC would find."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ..parts.logic import flop, select, wire
from ..parts.types import View
from .build import DecoderBuild, llr_word
from .lane import Lane
from .nodes import hard_bits, sum_signs, tiled


def led_information(kind: Kind, level: int) -> list[int]:
    """The indices of a led leaf's bits that are not frozen."""
    size = 1 << level
    repeated = [size - 1 - (size >> halvings) for halvings in range(1, level - 1)]
    return [*repeated, *range(size - 4 + (kind is Kind.PARITY), size)]


class Speculator(wiring.Component):
    """The codeword of a `led` leaf, or else 0. Its other ports are those of `NodeDecider`.

    The first half of such a leaf is a repetition node. Its second half is led in turn, or is a
    rate-1 or parity node of 4 bits. That half is decided for both values of the repeated bit
    while the bit is still being found. So a halving takes one cycle, where SC takes three or four.
    """

    llr: View
    led: Signal
    kind: Signal
    level: Signal
    codeword: Signal

    def __init__(self, build: DecoderBuild) -> None:
        self._build, self._lanes = build, 0
        llr = llr_word(build.arithmetic.decoder_bits, build.node_size)
        leaf = {"led": In(1), "kind": In(2), "level": In(4)}
        super().__init__({"llr": In(llr), **leaf, "codeword": Out(build.node_size)})

    def elaborate(self, platform: object) -> Module:
        m, parity = Module(), self.kind == Kind.PARITY
        even, llrs = flop(m, parity), list(self.llr)
        choices = [
            (flop(m, self.led & (self.level == level)), self._decide(m, llrs[: 1 << level], even))
            for level in self._build.led_levels
        ]
        m.d.comb += self.codeword.eq(select((when, tiled(x, len(llrs))) for when, x in choices))
        return m

    def _decide(self, m: Module, llrs: list[View], even: Value) -> Value:
        if len(llrs) == 4:
            hard = wire(m, hard_bits(llrs))
            return hard ^ Mux(even & hard.xor(), _weakest(m, llrs), 0)
        bit = wire(m, sum_signs(m, self._child(m, llrs, 0, 0), 2, head_start=1)[-1])
        bit = flop(m, bit) if len(llrs) > 8 else bit
        zero, one = (
            self._decide(m, [flop(m, llr) for llr in self._child(m, llrs, 1, guess)], even)
            for guess in (0, 1)
        )
        return wire(m, Mux(bit, Cat(~one, one), Cat(zero, zero)))

    def _child(self, m: Module, llrs: list[View], right: int, left_bit: int) -> list[View]:
        results, half = [], len(llrs) // 2
        for a, b in zip(llrs[:half], llrs[half:], strict=True):
            m.submodules[f"lane_{self._lanes}"] = lane = Lane(self._build.arithmetic.decoder_bits)
            m.d.comb += [lane.a.eq(a), lane.b.eq(b), lane.right.eq(right)]
            m.d.comb += lane.left_bit.eq(left_bit)
            results.append(lane.result)
            self._lanes += 1
        return results


def _weakest(m: Module, llrs: list[View]) -> Value:
    """One-hot: the first of the least magnitudes. All pairs are compared at once."""
    places = range(len(llrs))
    less = {
        (j, i): wire(m, llrs[j].magnitude < llrs[i].magnitude) for j in places for i in range(j)
    }
    return Cat(
        Cat(less[i, j] if j < i else ~less[j, i] for j in places if j != i).all() for i in places
    )
