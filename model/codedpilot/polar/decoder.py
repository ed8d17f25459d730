"""The floating-point decoder that users call."""

from numpy.typing import ArrayLike

from ..arrays import Bits, as_llrs
from ..errors import check_choice
from .code import as_frozen
from .rules import CHECK_NODES, Rules
from .search import Search


def decode(
    llr: ArrayLike, frozen: ArrayLike, list_size: int = 1, check_node: str = "min-sum"
) -> Bits:
    """Decode in floating point, bit by bit, and return the information bits.

    The last axis of `llr` is one frame; any axes before it are a batch. `frozen` flags the bits
    of u that are 0. `check_node` is "min-sum" or "exact". A `list_size` of 2, 4, 8, 16 or 32
    gives the best path of a list decoder.
    """
    mask = as_frozen(frozen)
    search = Search(list_size)
    check_choice("check_node", check_node, CHECK_NODES)
    return search.decode(as_llrs(llr, mask.size), mask, Rules(CHECK_NODES[check_node]))
