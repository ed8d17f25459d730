"""The floating-point decoder that users call."""

from numpy.typing import ArrayLike

from ..arrays import Bits, as_reals
from ..errors import check_choice, check_integer
from .code import as_frozen
from .rules import CHECK_NODES, Rules
from .sc import decode_sc


def decode(
    llr: ArrayLike, frozen: ArrayLike, list_size: int = 1, check_node: str = "min-sum"
) -> Bits:
    """Decode in floating point, bit by bit, and return the information bits.

    The last axis of `llr` is one frame; any axes before it are a batch. `frozen` flags the bits
    of u that are 0. `check_node` is "min-sum" or "exact".
    """
    mask = as_frozen(frozen)
    check_integer("list_size", list_size, 1, 1)
    check_choice("check_node", check_node, CHECK_NODES)
    return decode_sc(as_reals("llr", llr, mask.size), mask, Rules(CHECK_NODES[check_node]))
