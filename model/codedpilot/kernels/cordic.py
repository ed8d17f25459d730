"""The vector form of `fixed.cordic`."""

import numpy as np

from ..arrays import Integers
from .vector.jit import helper
from .vector.simd import Vector, negate_where, splat

# Angles are kept in the top bits of an int32, where they wrap by themselves.
HALF_TURN = -(1 << 31)


@helper
def cordic(
    x: Vector, y: Vector, angle: Vector, arctangents: Integers, vectoring: bool
) -> tuple[Vector, Vector, Vector]:
    flip = (x if vectoring else angle ^ (angle << 1)) >> 31  # all ones where it applies
    x, y, angle = (x ^ flip) - flip, (y ^ flip) - flip, angle ^ (flip & HALF_TURN)
    for step in range(arctangents.size):
        clockwise = y >= 0 if vectoring else angle < 0
        x, y = x - negate_where(clockwise, y >> step), y + negate_where(clockwise, x >> step)
        angle = angle - negate_where(clockwise, splat(np.int32(arctangents[step])))
    return x, y, angle
