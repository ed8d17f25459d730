"""What the front end's kernels share."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Integers
from ...kernels.cordic import cordic
from ...kernels.vector import jit
from ...kernels.vector.jit import helper, inner_loop
from ...kernels.vector.simd import Vector, splat
from ..constants import (
    ANGLE_BITS,
    LOG_FRACTION_BITS,
    NAT,
)
from ..plan import (
    DOUBT,
)

_PACKAGE = Path(__file__).parents[1]
_BAKED_IN = [
    *_PACKAGE.glob("kernels/*.py"),
    *(_PACKAGE / f"{name}.py" for name in ("constants", "evidence", "plan")),
]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_BAKED_IN))).hexdigest()[:8]
#: The vector CORDIC keeps angles in the top bits of a word.
UNUSED = 32 - ANGLE_BITS


def kernel(function: Callable[..., Any]) -> Any:
    """`jit.kernel`, whose cache is also dropped when these kernels or their constants change."""
    function.__qualname__ += f"_{_DIGEST}"
    return jit.kernel(function)


@helper
def log2(value: int) -> int:
    value, exponent = max(value, 1), 0
    for step in (32, 16, 8, 4, 2, 1):
        if value >> (exponent + step):
            exponent += step
    one = 1 << LOG_FRACTION_BITS
    fraction = (value << (62 - exponent) >> (62 - LOG_FRACTION_BITS)) - one
    return exponent * one + fraction + (11 * fraction * (one - fraction) >> (LOG_FRACTION_BITS + 5))


@helper
def to_polar(x: Vector, y: Vector, steps: Integers) -> tuple[Vector, Vector]:
    radius, _, angle = cordic(x, y, splat(np.int32(0)), steps, True)
    return radius, angle >> UNUSED


@inner_loop
def keep_best(ranked: Integers, count: int, first: int, second: int, score: int) -> int:
    """Put a row among those with the highest scores, behind its equals."""
    place = count
    while place and ranked[place - 1, 2] < score:
        place -= 1
        if place + 1 < len(ranked):
            for column in range(3):
                ranked[place + 1, column] = ranked[place, column]
    if place < len(ranked):
        ranked[place, 0], ranked[place, 1], ranked[place, 2] = first, second, score
    return min(count + 1, len(ranked))


@inner_loop
def drop_doubtful(ranked: Integers, count: int) -> int:
    while ranked[count - 1, 2] < ranked[0, 2] - DOUBT * NAT:
        count -= 1
    return count
