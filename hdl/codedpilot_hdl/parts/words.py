"""The logic of `fixed.words`."""

from amaranth import Cat, Mux, Value

from .logic import bit_length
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


def shift_to_fit(value: Value, bits: int) -> Value:
    """How far an unsigned value must go right to fit a signed word of `bits` bits."""
    return bit_length(value[bits - 1 :])


def scale_to_llr(p: Pipeline, value: Value, shift: Value, bits: int) -> Value:
    """Shift, round and saturate, in three steps."""
    (doubled,) = p.step(value.shift_left(1) >> shift)
    (doubled,) = p.step(saturate(doubled, bits + 2))
    (rounded,) = p.step(round_shift(doubled, 1))
    return saturate(rounded, bits)
