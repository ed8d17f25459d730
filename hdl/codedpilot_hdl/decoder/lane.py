"""One f or g of min-sum decoding."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import wire
from ..parts.types import View
from .build import llr_layout


class Lane(wiring.Component):
    """Combinational: f(a, b), or with `right` set, b + a (b - a if `left_bit`), saturated.

    Sum and differences are all worked out first, because `left_bit` arrives late. `hard` is the
    decision on the result, found beside it and not after it.
    """

    a: View
    b: View
    right: Signal
    left_bit: Signal
    result: View
    hard: Signal

    def __init__(self, bits: int) -> None:
        llr = llr_layout(bits)
        operands = {"a": In(llr), "b": In(llr), "right": In(1), "left_bit": In(1)}
        super().__init__({**operands, "result": Out(llr), "hard": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        a, b, result = self.a.magnitude, self.b.magnitude, self.result
        total, a_less_b, b_less_a = wire(m, a + b), wire(m, a - b), wire(m, b - a)
        a_smaller, b_smaller = a_less_b[-1], b_less_a[-1]
        a_negative = self.a.negative ^ self.left_bit

        with m.If(~self.right):
            m.d.comb += [
                result.magnitude.eq(Mux(a_smaller, a, b)),
                result.negative.eq(self.a.negative ^ self.b.negative),
                self.hard.eq(result.negative & a.any() & b.any()),
            ]
        with m.Elif(a_negative == self.b.negative):
            m.d.comb += [
                result.magnitude.eq(total | total[-1].replicate(len(a))),
                result.negative.eq(self.b.negative),
                self.hard.eq(self.b.negative & (a | b).any()),
            ]
        with m.Else():
            m.d.comb += [
                result.magnitude.eq(Mux(a_smaller, b_less_a, a_less_b)),
                result.negative.eq(Mux(a_smaller, self.b.negative, a_negative)),
                self.hard.eq(Mux(a_negative, b_smaller, a_smaller)),
            ]
        return m
