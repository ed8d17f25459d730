"""`fixed.words.divide`, by restoring division.

A quotient that is too large, as one by 0 is, saturates by itself: every subtraction fits.
"""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value

from ..parts.joints import slowly
from ..parts.logic import wire
from ..parts.pipeline import Pipeline
from ..parts.types import Carried, Stream


def _try_subtracting(m: Module, rest: Value, divisor: Value) -> tuple[Value, Value]:
    """Whether the divisor fits, and what then is left."""
    difference = wire(m, rest - divisor)
    return ~difference[-1], Mux(difference[-1], rest, difference[: len(rest)])


def divide(
    m: Module,
    p: Pipeline,
    dividends: Sequence[Value],
    divisor: Value,
    bits: int,
    carried: Sequence[Carried],
) -> tuple[list[Value], list[Carried]]:
    """The quotients after `bits` steps, and the `carried` values as they are there."""
    words, count = list(dividends), len(dividends)
    # Each word is the quotient so far, above what is left of its dividend.
    width = len(words[0])
    for place in reversed(range(bits)):
        for number, word in enumerate(words):
            fits, rest = _try_subtracting(m, word[place:width], divisor)
            words[number] = Cat(word[:place], rest, fits, word[width:])
        divisor, *later = p.step(divisor, *words, *carried)
        words, carried = [*later[:count]], later[count:]
    return [word[width:] for word in words], list(carried)


def divide_slowly(
    m: Module, source: Stream, dividends: Sequence[Value], divisor: Value, bits: int
) -> tuple[Stream, list[Signal]]:
    """The beats of `source`, each held for `bits` + 1 cycles, and the quotients that go with it."""
    result, new, step = slowly(m, source, bits)
    shifted = Signal(len(divisor) + bits - 1, reset_less=True)
    rests = [Signal(len(dividend), reset_less=True) for dividend in dividends]
    quotients = [Signal(bits, reset_less=True) for _ in dividends]
    trials = [_try_subtracting(m, rest, shifted) for rest in rests]
    with m.If(new):
        m.d.sync += shifted.eq(divisor << bits - 1)
        m.d.sync += [rest.eq(dividend) for rest, dividend in zip(rests, dividends, strict=True)]
    with m.Elif(step != bits):
        m.d.sync += shifted.eq(shifted >> 1)
        for rest, quotient, (fits, remainder) in zip(rests, quotients, trials, strict=True):
            m.d.sync += [rest.eq(remainder), quotient.eq(Cat(fits, quotient))]
    return result, quotients
