"""The fixed-point polar decoder."""

from numpy.typing import ArrayLike

from ..arithmetic import Arithmetic
from ..arrays import Bits, as_bits, as_llr_words
from ..crc import CRCS
from ..errors import InputError, check_choice
from ..polar.code import as_frozen
from ..polar.rules import Rules
from ..polar.search import Search
from .words import largest, saturate


def rules(arithmetic: Arithmetic) -> Rules:
    return Rules(
        limit=largest(arithmetic.decoder_bits),
        nodes=arithmetic.node_limits,
        metric_limit=(1 << arithmetic.metric_bits) - 1,
        rate1_splits=arithmetic.rate1_splits,
        parity_splits=arithmetic.parity_splits,
    )


def decode(
    llr: ArrayLike,
    frozen: ArrayLike,
    arithmetic: Arithmetic,
    list_size: int = 1,
    *,
    crc: str | None = None,
    prefix: ArrayLike | None = None,
    adaptive: bool = False,
) -> Bits:
    """The information bits that the decoder core returns for these LLRs.

    As at the core's port, any signed byte is taken and saturated to `llr_bits`. With a `crc`, a
    list decoder returns its best path for which `prefix`‖bits passes, if there is one; if it is
    `adaptive`, it first tries the answer of SC.
    """
    mask = as_frozen(frozen)
    words = saturate(as_llr_words(llr, mask.size), arithmetic.llr_bits)
    before = None if prefix is None else as_bits("prefix", prefix)
    if before is not None and before.shape[:-1] != words.shape[:-1]:
        raise InputError(f"prefix must have one row for each frame, not the shape {before.shape}")
    if crc is not None:
        check_choice("crc", crc, CRCS)
    search = Search(list_size, CRCS[crc] if crc else None, adaptive)
    return search.decode(words, mask, rules(arithmetic), before)
