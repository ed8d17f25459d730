"""A code's soft bits to its messages in fixed point: the definition of the nr-decoder core."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Integers, Reals, as_llr_words, as_llrs
from ..codes.codec import Codec
from ..polar.chain import Decoding
from .constants import GAIN_FRACTION_BITS, OUTLIER, TINY
from .decoder import rules
from .words import largest, saturate


def decode_frames(codec: Codec, llr: ArrayLike, rnti: ArrayLike | None = None) -> Decoding:
    """Recover the rate, decode and check frames of signed bytes, saturated to `llr_bits`.

    `rnti` is the codec's own unless given, as one number or one for each frame.
    """
    bits = codec.arithmetic.llr_bits
    words = saturate(as_llr_words(llr, codec.coded_bits), bits)
    return codec.framing.decode(
        words, codec.rnti_or_own(rnti), rules(codec.arithmetic), codec.search, largest(bits)
    )


def quantise_llrs(codec: Codec, llr: ArrayLike) -> tuple[Integers, Reals]:
    """LLRs of any scale as words of `llr_bits`, and the gain that each frame was multiplied by.

    The gain brings a frame's mean magnitude to `mean_word`. Zeros and infinities have no say in
    the mean, and outliers little. Halves round to even.

    In plain noise half as many LLRs round to 0 as to ±1. If it is more, part of the frame has
    faded, and may be all that is known of some bits: those LLRs keep their signs, as ±1.
    """
    values = as_llrs(llr, codec.coded_bits, infinite=True)
    counts = (np.abs(values) >= TINY) & np.isfinite(values)
    magnitudes, count = np.where(counts, np.abs(values), 0), counts.sum(axis=-1, keepdims=True)
    quartile = np.take_along_axis(np.sort(magnitudes, axis=-1), -1 - count // 4, axis=-1)
    unit = np.ldexp(1.0, -np.frexp(quartile)[1])
    with np.errstate(over="ignore"):
        parts = np.floor(np.minimum(magnitudes * unit, OUTLIER) * 2**GAIN_FRACTION_BITS)
        total = np.maximum(parts.sum(axis=-1, keepdims=True), 1)
        gains = np.where(count, mean_word(codec) * 2**GAIN_FRACTION_BITS * count / total * unit, 1)
        limit = largest(codec.arithmetic.llr_bits)
        words = np.rint(np.clip(values * gains, -limit, limit))
    lost = counts & (words == 0)
    faded = lost.sum(axis=-1, keepdims=True) > (np.abs(words) == 1).sum(axis=-1, keepdims=True)
    return np.where(lost & faded, np.sign(values), words).astype(np.int64), gains[..., 0]


def mean_word(codec: Codec) -> float:
    """The mean magnitude that puts full scale near `llr_range` nats where the code starts to work.

    That is taken to be 3 dB above the capacity of its rate. So a low rate gets small words, and
    room for their sums; they are lifted a little, since rounding costs those the most.
    """
    code, limit = codec.chain.code, largest(codec.arithmetic.llr_bits)
    mean = 4 * (4 ** (code.information_bits / code.coded_bits) - 1)
    nats = math.sqrt(mean * mean + 4 * mean / math.pi)  # about E|x| where x ~ N(mean, 2·mean)
    word = min(math.hypot(nats * limit / codec.arithmetic.llr_range, 1.5), limit / 2)
    if codec.list_size > 1:
        deviation = math.sqrt(2 * mean * code.coded_bits / code.length)  # of a mother LLR
        word = min(word, _safe_deviation(codec) * nats / deviation)
    # Below 0.75 plain noise would look faded. Sixteenths hide the last bit of a library's power.
    return round(16 * max(word, 0.75)) / 16


def _safe_deviation(codec: Codec) -> float:
    """The largest deviation of mother LLRs at which the right path's metric will not saturate.

    Metrics are renormalised only at splits. In simulation a run of n frozen bits charges the right
    path up to n/4 ± 0.45·√n deviations; this allows for five times that spread.
    """
    code = codec.chain.code
    run = int(np.diff(np.cumsum(~code.shortened)[code.information_indices]).max(initial=1))
    return ((1 << codec.arithmetic.metric_bits) - 1) / (run / 4 + 2.25 * math.sqrt(run))
