"""`fixed.cordic` as a pipeline: a result in each cycle, after cordic_iterations + 1."""

from amaranth import Cat, Module, Value, signed

from codedpilot import Arithmetic
from codedpilot.fixed.constants import arctangents

from ..parts.logic import wire
from ..parts.pipeline import Pipeline
from ..parts.types import ValueLike
from ..parts.words import negate_if


def cordic(
    m: Module,
    p: Pipeline,
    arithmetic: Arithmetic,
    x: Value,
    y: ValueLike,
    angle: ValueLike,
    vectoring: bool,
    bits: int | None = None,
) -> tuple[Value, Value, Value]:
    """x, y and the angle. The first two have `bits`, or else the arithmetic's `cordic_bits`."""
    part, turn = signed(bits or arithmetic.cordic_bits), signed(arithmetic.angle_bits)
    x, y, angle = wire(m, x, part), wire(m, Value.cast(y), part), wire(m, Value.cast(angle), turn)

    def add_or_subtract(a: Value, subtract: Value, b: Value) -> Value:
        # One carry chain: the carry comes in through a column below the lowest bit.
        b = wire(m, b ^ subtract.as_signed(), a.shape())
        return (Cat(1, a) + Cat(subtract, b))[1 : len(a) + 1].as_signed()

    flip = x[-1] if vectoring else angle[-1] ^ angle[-2]
    x, y, angle = p.step(
        wire(m, negate_if(flip, x), part),
        wire(m, negate_if(flip, y), part),
        Cat(angle[:-1], angle[-1] ^ flip).as_signed(),
    )
    for step, arctangent in enumerate(arctangents(arithmetic)):
        anticlockwise = y[-1] if vectoring else ~angle[-1]
        x, y, angle = p.step(
            add_or_subtract(x, anticlockwise, y.shift_right(step)),
            add_or_subtract(y, ~anticlockwise, x.shift_right(step)),
            add_or_subtract(angle, anticlockwise, Value.cast(arctangent)),
        )
    return x, y, angle
