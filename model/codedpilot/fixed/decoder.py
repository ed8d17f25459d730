"""The fixed-point polar decoder."""

from numpy.typing import ArrayLike

from ..arithmetic import Arithmetic
from ..arrays import Bits, as_words
from ..polar.code import as_frozen
from ..polar.rules import Rules
from ..polar.sc import decode_sc
from .words import largest, saturate


def rules(arithmetic: Arithmetic) -> Rules:
    return Rules(limit=largest(arithmetic.decoder_bits), nodes=arithmetic.node_limits)


def decode(llr: ArrayLike, frozen: ArrayLike, arithmetic: Arithmetic) -> Bits:
    """The information bits that the decoder core returns for these LLRs.

    As at the core's port, any signed byte is taken and saturated to `llr_bits`.
    """
    mask = as_frozen(frozen)
    words = saturate(as_words("llr", llr, 8, mask.size), arithmetic.llr_bits)
    return decode_sc(words, mask, rules(arithmetic))
