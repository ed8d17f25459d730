"""Polar encoding, and codes whose length is matched to the channel."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Flags, Integers, as_bits
from ..errors import InputError, check_power_of_two
from .tree import MAX_LENGTH

#: Stands for the infinite LLR of a shortened bit; a thousand of them still add up safely.
CERTAIN = 1e30


def as_frozen(frozen: ArrayLike) -> Flags:
    mask = as_bits("frozen", frozen).astype(bool)
    if mask.ndim != 1:
        raise InputError(f"frozen must be one flag for each bit of u, not of shape {mask.shape}")
    check_power_of_two("the length of frozen", mask.size, 1, MAX_LENGTH)
    return mask


def transform(bits: Bits) -> Bits:
    """Multiply by F^⊗n along the last axis. The transform is its own inverse."""
    result = bits.copy()
    length = result.shape[-1]
    for level in range(length.bit_length() - 1):
        pairs = result.reshape(-1, 2, 1 << level)
        pairs[:, 0] ^= pairs[:, 1]
    return result


def place(information: Bits, frozen: Flags) -> Bits:
    """The vector u: `information` at the indices that are not frozen, ascending, else 0."""
    u = np.zeros((*information.shape[:-1], frozen.size), np.uint8)
    u[..., ~frozen] = information
    return u


def encode(information: ArrayLike, frozen: ArrayLike) -> Bits:
    """The codewords of `information`, where `frozen` flags the bits of u that are 0."""
    mask = as_frozen(frozen)
    return transform(place(as_bits("information", information, int((~mask).sum())), mask))


@dataclass(frozen=True, eq=False)
class Code:
    """A rate-matched polar code.

    `positions[i]` is the codeword bit that is sent i-th, which covers puncturing, repetition and
    all interleaving. `shortened` flags the bits that are not sent because they are always 0.
    `inverted` flags the sent bits that are inverted on their way out: by default, none.
    """

    frozen: Flags
    positions: Integers
    shortened: Flags
    inverted: Flags = field(default_factory=lambda: np.zeros(0, bool))

    def __post_init__(self) -> None:
        if not self.inverted.size:
            object.__setattr__(self, "inverted", np.zeros(self.coded_bits, bool))

    @property
    def length(self) -> int:
        """The mother length, N."""
        return self.frozen.size

    @property
    def coded_bits(self) -> int:
        """The bits sent, E."""
        return self.positions.size

    @cached_property
    def information_indices(self) -> Integers:
        return np.flatnonzero(~self.frozen)

    @property
    def information_bits(self) -> int:
        return self.information_indices.size

    @cached_property
    def rounds(self) -> list[Integers]:
        """The indices of sent bits that are first copies, then of second copies, and so on."""
        order = np.argsort(self.positions, kind="stable")
        ranked = self.positions[order]
        copy = np.arange(ranked.size) - np.searchsorted(ranked, ranked)
        return [order[copy == number] for number in range(copy.max() + 1)]

    def encode(self, information: Bits) -> Bits:
        return transform(place(information, self.frozen))[..., self.positions] ^ self.inverted

    def recover(self, llr: NDArray, limit: float = CERTAIN) -> NDArray:
        """LLRs of the sent bits to LLRs of the mother code.

        Punctured bits get 0 and shortened bits `limit`. Copies are added in the order of their
        arrival, saturating at ±`limit` after each.
        """
        llr = np.where(self.inverted, -llr, llr)
        mother = np.zeros((*llr.shape[:-1], self.length), llr.dtype)
        mother[..., self.shortened] = limit
        for sent in self.rounds:
            target = self.positions[sent]
            mother[..., target] = np.clip(mother[..., target] + llr[..., sent], -limit, limit)
        return mother
