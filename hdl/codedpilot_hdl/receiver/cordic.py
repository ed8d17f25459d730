"""`fixed.cordic`: as a pipeline with a result in each cycle, or step by step."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from codedpilot import Arithmetic
from codedpilot.fixed.constants import arctangents

from ..parts.joints import slowly
from ..parts.logic import follow, wire
from ..parts.pipeline import Pipeline
from ..parts.types import Stream, ValueLike
from ..parts.words import add_or_subtract, negate_if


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

    x, y, angle = p.step(*_begin(m, x, y, angle, vectoring))
    for step, arctangent in enumerate(arctangents(arithmetic)):
        shifted = (x.shift_right(step), y.shift_right(step), Value.cast(arctangent))
        x, y, angle = p.step(*_turn(m, (x, y, angle), shifted, vectoring))
    return x, y, angle


def to_polar_slowly(
    m: Module, source: Stream, arithmetic: Arithmetic, x: Value, y: Value, bits: int
) -> tuple[Stream, Value, Value]:
    """The beats of `source`, each held for a cycle for each step; and their radius and angle."""
    angles = arctangents(arithmetic)
    result, new, step = slowly(m, source, len(angles))
    widths = {"x": bits, "y": bits, "angle": arithmetic.angle_bits}
    state = [Signal(signed(width), reset_less=True, name=name) for name, width in widths.items()]
    x, y = (wire(m, part, signed(bits)) for part in (x, y))
    first = _begin(m, x, y, Const(0, state[2].shape()), True)
    following = _turn(m, state, (state[0] >> step, state[1] >> step, follow(angles, step)), True)
    with m.If(new | (step != len(angles))):
        m.d.sync += [
            own.eq(Mux(new, a, b)) for own, a, b in zip(state, first, following, strict=True)
        ]
    return result, state[0], state[2]


def _begin(m: Module, x: Value, y: Value, angle: Value, vectoring: bool) -> list[Value]:
    """A half turn, where the steps would not reach."""
    flip = x[-1] if vectoring else angle[-1] ^ angle[-2]
    parts = [wire(m, negate_if(flip, part), part.shape()) for part in (x, y)]
    return [*parts, Cat(angle[:-1], angle[-1] ^ flip).as_signed()]


def _turn(
    m: Module, state: Sequence[Value], shifted: Sequence[Value], vectoring: bool
) -> list[Value]:
    """One step, given x and y as it shifts them, and its arctangent."""
    x, y, angle = state
    anticlockwise = y[-1] if vectoring else ~angle[-1]
    return [
        add_or_subtract(m, x, anticlockwise, shifted[1]),
        add_or_subtract(m, y, ~anticlockwise, shifted[0]),
        add_or_subtract(m, angle, anticlockwise, shifted[2]),
    ]
