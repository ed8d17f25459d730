"""The logic of `fixed.words`."""

import operator
from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Value

from .logic import bit_length, bits_of, fold, wire
from .pipeline import Pipeline


def saturate(value: Value, bits: int) -> Value:
    """Symmetrically, without a comparator: by the bits that would be cut off."""
    value, largest = (
        value if value.shape().signed else Cat(value, 0).as_signed(),
        (1 << bits - 1) - 1,
    )
    top, low = value[bits - 1 :], value[: bits - 1]
    if not len(top):
        return value
    fits = ~top.any() | top.all() & low.any()
    return Mux(fits, value[:bits].as_signed(), Mux(value[-1], -largest, largest))[:bits].as_signed()


def round_shift(value: Value, shift: int) -> Value:
    return (value.shift_right(shift - 1) + 1).shift_right(1)


def negate_if(condition: Value, value: Value) -> Value:
    return (value ^ condition.as_signed()) + condition


def add_or_subtract(m: Module, a: Value, subtract: Value, b: Value) -> Value:
    """In the width of `a`, on one carry chain: the carry comes in below the lowest bit."""
    b = wire(m, b ^ subtract.as_signed(), a.shape())
    return (Cat(1, a) + Cat(subtract, b))[1 : len(a) + 1].as_signed()


def times(value: Value, factor: Value | int) -> Value:
    """A product by shifts and additions: a multiplier would be wasted on so short a `factor`."""
    if isinstance(factor, int):
        terms = [value.shift_left(i) for i in range(factor.bit_length()) if factor >> i & 1]
    else:
        terms = [Mux(bit, value.shift_left(i), 0) for i, bit in enumerate(bits_of(factor))]
    return fold(operator.add, terms or [Const(0)])


def multiply(p: Pipeline, *pairs: Sequence[Value]) -> Value:
    """The sum of each pair's product, in two steps, however many 18-bit multipliers that takes."""
    shape = fold(operator.add, (a * b for a, b in pairs)).shape()
    size = 18 - shape.signed

    def pieces(value: Value, place: int = 0) -> list[tuple[Value, int]]:
        if len(value) <= size + value.shape().signed:
            return [(value, place)]
        return [(value[:size], place), *pieces(value.shift_right(size), place + size)]

    parts = [(x * y, i + j) for a, b in pairs for x, i in pieces(a) for y, j in pieces(b)]
    products = p.step(*(product for product, _ in parts))
    terms = [x.shift_left(place) for x, (_, place) in zip(products, parts, strict=True)]
    total = fold(operator.add, terms)[: shape.width]
    return p.step(total.as_signed() if shape.signed else total)[0]


def shift_to_fit(value: Value, bits: int) -> Value:
    """How far an unsigned value must go right to fit a signed word of `bits` bits."""
    return bit_length(value[bits - 1 :])


def rescale(p: Pipeline, values: Sequence[Value], shift: Value, bits: int) -> Value:
    """Shift, round and saturate each value, in three steps. The results lie side by side."""
    doubled = p.step(*(value.shift_left(1) >> shift for value in values))
    doubled = p.step(*(saturate(value, bits + 2) for value in doubled))
    rounded = p.step(*(round_shift(value, 1) for value in doubled))
    return Cat(saturate(value, bits) for value in rounded)
