"""The arithmetic of both filters."""

from collections.abc import Sequence

from amaranth import Value, signed

from ..parts.pipeline import Pipeline
from ..parts.types import View


def accumulate_products(
    p: Pipeline, samples: Sequence[View], taps: Sequence[Value], ends: Value, bits: int
) -> list[Value]:
    """I and Q of Σ sample · tap, over the lanes and over the beats up to each that `ends`.

    Only those beats go on. The sums must fit `bits`.
    """
    marks = p.carry(ends)
    pairs = list(zip(samples, taps, strict=True))
    row: list[Value] = [*p.step(*(x[part] * tap.as_signed() for x, tap in pairs for part in "iq"))]
    while len(row) > 2:
        half = len(row) // 2
        row = [*p.step(*(a + b for a, b in zip(row[:half], row[half:], strict=True)))]
    (ends,) = marks()
    sums = [p.running_sum(part, signed(bits), ends) for part in row]
    (ends,) = p.step(ends)
    p.keep(ends)
    return [*sums]
