"""Inverting sent bits by a fixed sequence, so that no packet looks like idle air."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import Flags, Integers
from ..nr.construction import MAX_CODED_BITS
from ..polar.code import Code

#: Where the sequence starts: at a point from which its ones and zeros are balanced at once.
START = (1, 0, 1, 0, 0, 0, 0, 1, 1, 0, 0, 1, 0, 0, 1)


@cache
def sequence() -> Flags:
    """PRBS-15: `START`, and then w[n] = w[n-14] ⊕ w[n-15]."""
    bits = list(START)
    while len(bits) < MAX_CODED_BITS:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits, bool)


def whiten_data(code: Code) -> Code:
    """Sent bit n is inverted where w[n] is 1."""
    return replace(code, inverted=sequence()[: code.coded_bits].copy())


def whiten_pilot(code: Code) -> Code:
    """Symbol n is negated where w[n] is 1. That commutes with a quarter turn."""
    return replace(code, inverted=sequence()[: code.coded_bits // 2].repeat(2))


def count_changes(negative: Flags) -> Integers:
    """How many symbols lie in another quadrant than the one before, given (I < 0, Q < 0)."""
    return np.asarray(np.diff(negative, axis=-2).any(axis=-1).sum(axis=-1))
