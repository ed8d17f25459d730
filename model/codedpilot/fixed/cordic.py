"""CORDIC. Results keep its gain of about 1.647, and its shifts round down."""

import numpy as np

from ..arithmetic import Arithmetic
from ..arrays import Integers
from .constants import arctangents
from .words import wrap


def to_polar(x: Integers, y: Integers, arithmetic: Arithmetic) -> tuple[Integers, Integers]:
    """Vectoring: the magnitude and the angle of x + jy."""
    x, _, angle = _cordic(x, y, np.zeros_like(x), arithmetic, vectoring=True)
    return x, angle


def rotate(
    x: Integers, y: Integers, angle: Integers, arithmetic: Arithmetic
) -> tuple[Integers, Integers]:
    """Rotation: x + jy turned anticlockwise by `angle`."""
    x, y, _ = _cordic(x, y, wrap(angle, arithmetic.angle_bits), arithmetic, vectoring=False)
    return x, y


def _cordic(
    x: Integers, y: Integers, angle: Integers, arithmetic: Arithmetic, vectoring: bool
) -> tuple[Integers, Integers, Integers]:
    bits = arithmetic.angle_bits
    quarter_turn = 1 << (bits - 2)
    # The steps reach little more than a quarter turn either way, so a half turn may come first.
    flip = x < 0 if vectoring else (angle < -quarter_turn) | (angle >= quarter_turn)
    x, y = np.where(flip, -x, x), np.where(flip, -y, y)
    angle = wrap(angle + 2 * quarter_turn * flip, bits)
    for step, arctangent in enumerate(arctangents(arithmetic)):
        direction = np.where(y < 0 if vectoring else angle >= 0, 1, -1)
        x, y = x - direction * (y >> step), y + direction * (x >> step)
        angle = wrap(angle - direction * arctangent, bits)
    return x, y, angle
