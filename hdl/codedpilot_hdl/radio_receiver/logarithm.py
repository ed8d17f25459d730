"""`radio.fixed.log2`."""

from amaranth import Cat, Const, Mux, Value

from codedpilot.radio.constants import LOG_FRACTION_BITS

from ..parts.pipeline import Pipeline
from ..parts.words import times


def logarithm(p: Pipeline, value: Value) -> Value:
    """Of up to 64 unsigned bits, in five steps. The leading 1 is found by halving."""
    word: Value = Cat(Const(0, LOG_FRACTION_BITS), value, Const(0, 64 - len(value)))
    exponent: Value = Cat()
    for size in (32, 16, 8, 4, 2, 1):
        high = word[-size:].any()
        word, exponent = Mux(high, word[size:], word[:-size]), Cat(high, exponent)
        if size in (16, 4, 1):
            word, exponent = p.step(word, exponent)
    fraction = word[:LOG_FRACTION_BITS]
    linear, bend = p.step(Cat(fraction, exponent), fraction * (-fraction)[:LOG_FRACTION_BITS])
    return p.step((linear + times(bend, 11)[LOG_FRACTION_BITS + 5 :])[: len(linear)])[0]
