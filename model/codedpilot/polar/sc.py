"""Successive-cancellation decoding with node shortcuts."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags
from .code import transform
from .rules import Rules
from .tree import Kind, classify


def decode_sc(llr: NDArray, frozen: Flags, rules: Rules) -> Bits:
    """The information bits of each frame."""
    return transform(_codeword(llr, frozen, rules))[..., ~frozen]


def hard(llr: NDArray) -> Bits:
    """Decide each bit on its own. An LLR of 0 decides 0."""
    return (llr < 0).astype(np.uint8)


def _codeword(llr: NDArray, frozen: Flags, rules: Rules) -> Bits:
    match classify(frozen, rules.nodes):
        case Kind.RATE0:
            return np.zeros(llr.shape, np.uint8)
        case Kind.RATE1:
            return hard(llr)
        case Kind.REPETITION:  # the sum is exact: it does not saturate
            return hard(llr.sum(axis=-1, keepdims=True)).repeat(frozen.size, axis=-1)
        case Kind.PARITY:  # on odd parity flip the weakest bit, the first of equals
            odd = np.bitwise_xor.reduce(hard(llr), axis=-1, keepdims=True)
            weakest = np.abs(llr).argmin(axis=-1, keepdims=True)
            return hard(llr) ^ (odd & (np.arange(frozen.size) == weakest))
    half = frozen.size // 2
    left = _codeword(rules.left(llr), frozen[:half], rules)
    right = _codeword(rules.right(llr, left), frozen[half:], rules)
    return np.concatenate([left ^ right, right], axis=-1)
