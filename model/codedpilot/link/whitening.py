"""Inverting sent bits by a fixed sequence, so that no packet looks like idle air."""

from dataclasses import replace
from functools import cache

import numpy as np

from ..arrays import Bits, Flags
from ..nr.construction import MAX_CODED_BITS
from ..polar.code import Code
from ..polar.rules import Rules
from ..polar.sc import decode_sc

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


def information_of(code: Code, sent: Bits) -> Bits | None:
    """The information bits that `code` sends as these bits, if there are any."""
    information = decode_sc(code.recover(1.0 - 2 * sent), code.frozen, Rules())
    return information if np.array_equal(code.encode(information), sent) else None


def is_idle(negative: Flags, least_changes: int, least_turns: int) -> Flags:
    """Whether each window is too regular for a packet, given (I < 0, Q < 0) of its symbols.

    From one symbol to the next a packet turns by 0, 1, 2 or 3 quadrants, each as often. A constant
    turns by 0, and a tone by k or k + 1. So a tone always or never goes `forward` (by 1 or 2), or
    always or never `backward` (by 3 or 2).
    """
    i, q = negative[..., 0], negative[..., 1]
    flips_i, flips_q, odd = np.diff(i), np.diff(q), (i ^ q)[..., :-1]
    forward, backward = np.where(odd, flips_q, flips_i), np.where(odd, flips_i, flips_q)
    rarest = np.sum([forward, ~forward, backward, ~backward], axis=-1).min(axis=0)
    return np.asarray(((forward | backward).sum(axis=-1) < least_changes) | (rarest < least_turns))
