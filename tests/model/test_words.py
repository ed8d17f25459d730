"""The rules of docs/arithmetic.md, at their edges."""

import numpy as np

from codedpilot.fixed.words import divide, round_shift, saturate, shift_to_fit


def test_saturation_is_symmetric():
    assert saturate(np.array([-9, -8, -7, 7, 8]), 4).tolist() == [-7, -7, -7, 7, 7]


def test_halves_round_upwards():
    assert round_shift(np.array([-7, -6, -2, 1, 2, 6]), 2).tolist() == [-2, -1, 0, 0, 1, 2]


def test_a_power_of_two_needs_the_next_shift():
    assert shift_to_fit(np.array([0, 31, 32, 63, 64]), 6).tolist() == [0, 0, 1, 1, 2]


def test_division_saturates():
    dividend, divisor = np.array([[0, 7, 8, 63, 64, 0], [3, 8, 8, 8, 8, 0]])
    assert divide(dividend, divisor, 3).tolist() == [0, 0, 1, 7, 7, 7]
