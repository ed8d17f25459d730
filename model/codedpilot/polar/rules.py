"""The two LLR updates of successive cancellation, for integers and floats alike."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits
from .tree import NodeLimits


def min_sum(a: NDArray, b: NDArray) -> NDArray:
    return np.sign(a) * np.sign(b) * np.minimum(np.abs(a), np.abs(b))


def box_plus(a: NDArray, b: NDArray) -> NDArray:
    """The exact check node, 2·atanh(tanh(a/2)·tanh(b/2)), accurate for tiny and huge LLRs."""
    small, large = np.minimum(np.abs(a), np.abs(b)), np.maximum(np.abs(a), np.abs(b))
    near_zero = 2 * np.arctanh(np.tanh(np.minimum(small, 1) / 2) * np.tanh(large / 2))
    elsewhere = small + np.log1p(np.exp(-small - large)) - np.log1p(np.exp(small - large))
    return np.sign(a) * np.sign(b) * np.where(small < 1, near_zero, elsewhere)


CHECK_NODES = {"min-sum": min_sum, "exact": box_plus}


@dataclass(frozen=True)
class Rules:
    """The arithmetic of a decoder. The default is bit-by-bit min-sum without saturation."""

    check_node: Callable[[NDArray, NDArray], NDArray] = min_sum
    limit: int | None = None
    nodes: NodeLimits = NodeLimits()  # noqa: RUF009 (a tuple)
    #: The rest matters to list decoding only.
    metric_limit: int | None = None
    rate1_splits: int = 1
    parity_splits: int = 1

    def splits(self, parity: bool, size: int, list_size: int) -> int:
        """How many bits of a rate-1 or parity node are tried both ways."""
        wanted = self.parity_splits if parity else self.rate1_splits
        return min(wanted, size - parity, list_size - 1)

    def left(self, llr: NDArray) -> NDArray:
        """f: the LLRs of a node's first child."""
        return self.check_node(*np.split(llr, 2, axis=-1))

    def right(self, llr: NDArray, left_codeword: Bits) -> NDArray:
        """g: the LLRs of a node's second child, once the first is decided."""
        a, b = np.split(llr, 2, axis=-1)
        total = np.where(left_codeword, b - a, b + a)
        return total if self.limit is None else np.clip(total, -self.limit, self.limit)
