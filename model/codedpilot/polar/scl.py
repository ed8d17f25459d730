"""Successive-cancellation list decoding, with node shortcuts of a bounded number of splits.

A path's metric is the sum of the magnitudes of the LLRs that it has contradicted. Arrays here have
the axes (frame, path, bit).
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Flags, Integers
from .code import transform
from .rules import Rules, box_plus
from .sc import hard
from .tree import Kind, classify


def decode_list(
    llr: NDArray,
    frozen: Flags,
    rules: Rules,
    list_size: int,
    kind: Callable[..., "Paths"] | None = None,
) -> Bits:
    """The information bits of every surviving path, the best first, on a new last axis but one."""
    frames = llr.reshape(-1, 1, frozen.size)
    paths = (kind or Paths)(len(frames), list_size, rules)
    codewords, _ = paths.decode(frames.repeat(list_size, axis=1), frozen)
    ranked = follow(codewords, np.argsort(paths.metrics, axis=1, kind="stable"))
    information = transform(ranked)[..., ~frozen]
    return information.reshape(*llr.shape[:-1], *information.shape[1:])


def follow(per_path: NDArray, origin: Integers) -> NDArray:
    """What each path inherits from the path that it descends from."""
    return per_path[np.arange(len(origin))[:, None], origin]


class Paths:
    """The metrics of a list. All paths start alike, and all but the first at the worst metric."""

    def __init__(self, frames: int, size: int, rules: Rules) -> None:
        self._rules, self._size = rules, size
        self._worst = np.inf if rules.metric_limit is None else rules.metric_limit
        self._same = np.tile(np.arange(size), (frames, 1))
        self._has_split = False
        self.metrics = np.where(self._same == 0, 0, self._worst)

    def decode(self, llr: NDArray, frozen: Flags, offset: int = 0) -> tuple[Bits, Integers]:
        """A node's codeword on each path, and the path at the node's start that each comes from."""
        if frozen.all() and not self._has_split:  # there is no other path to compare with
            return np.zeros(llr.shape, np.uint8), self._same
        if self._is_leaf(frozen):
            return self._decide(llr, frozen, offset)
        rules, half = self._rules, frozen.size // 2
        left, first = self.decode(rules.left(llr), frozen[:half], offset)
        right_llr = rules.right(follow(llr, first), left)
        right, second = self.decode(right_llr, frozen[half:], offset + half)
        return np.concatenate([follow(left, second) ^ right, right], axis=-1), follow(first, second)

    def _is_leaf(self, frozen: Flags) -> bool:
        kind = classify(frozen, self._rules.nodes)
        if kind is Kind.RATE0:
            return frozen.size <= self._rules.nodes.repetition
        return kind is not Kind.BRANCH

    def _decide(self, llr: NDArray, frozen: Flags, offset: int) -> tuple[Bits, Integers]:
        """The same for a leaf, which starts at bit `offset` of u."""
        kind = classify(frozen, self._rules.nodes)
        if self._rules.check_node is box_plus:  # the exact metric charges for agreement too
            self.metrics = self._charged(np.log1p(np.exp(-np.abs(llr))).sum(axis=-1))
        if kind is Kind.RATE0:
            self.metrics = self._charged(np.maximum(-llr, 0).sum(axis=-1))
            return np.zeros(llr.shape, np.uint8), self._same
        if kind is Kind.REPETITION:
            origin, ones = self._split(np.maximum(-llr, 0).sum(-1), np.maximum(llr, 0).sum(-1))
            return ones[..., None].repeat(frozen.size, axis=-1), origin
        return self._flip_weakest(llr, even=kind is Kind.PARITY)

    def _flip_weakest(self, llr: NDArray, even: bool) -> tuple[Bits, Integers]:
        """Start from the hard decisions, and split on each of the least reliable bits in turn.

        In a parity node the weakest bit of all is not split on: it keeps the parity even.
        """
        splits = self._rules.splits(even, llr.shape[-1], self._size)
        ranking = np.argsort(np.abs(llr), axis=-1, kind="stable")[..., : max(splits + even, 1)]
        magnitudes = np.take_along_axis(np.abs(llr), ranking, axis=-1)
        is_bit = ranking[..., None] == np.arange(llr.shape[-1])
        bits, origin = hard(llr), self._same
        mending = magnitudes[..., 0] * even

        def odd() -> Flags:
            return (np.bitwise_xor.reduce(bits, axis=-1) & even).astype(bool)

        self.metrics = self._charged(mending * odd())
        for rank in range(even, even + splits):
            change = np.where(odd(), -1, 1) * follow(mending, origin)
            parent, flipped = self._split(0, follow(magnitudes[..., rank], origin) + change)
            origin = follow(origin, parent)
            bits = follow(bits, parent) ^ (follow(is_bit[:, :, rank], origin) & flipped[..., None])
        return bits ^ (follow(is_bit[:, :, 0], origin) & odd()[..., None]), origin

    def _charged(self, cost: NDArray | int) -> NDArray:
        return np.minimum(self.metrics + cost, self._worst)

    def _split(self, cost0: NDArray | int, cost1: NDArray) -> tuple[Integers, Bits]:
        """Keep the better half of each path's two choices, in order, with the best at metric 0.

        Of equal metrics choice 0 comes first, and then the earlier path.
        """
        candidates = np.concatenate([self._charged(cost0), self._charged(cost1)], axis=1)
        kept = np.argsort(candidates, axis=1, kind="stable")[:, : self._size]
        metrics = follow(candidates, kept)
        self.metrics, self._has_split = metrics - metrics[:, :1], True
        return kept % self._size, (kept // self._size).astype(np.uint8)
