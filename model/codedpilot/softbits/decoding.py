"""Many frames at once, through the kernels, whose import waits until they are first used."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Bits, Flags, Integers, Reals, as_llr_words, as_llrs
from ..codes.codec import Codec
from ..errors import check_choice, check_integer
from ..polar.chain import Decoding

_GROUP = 64
#: In floating point an infinite LLR is this many times a frame's usual one.
_SURE = 2.0**24


@dataclass(frozen=True)
class Messages:
    """Each array starts with the batch axes of the LLRs."""

    received: Bits
    #: Always true without a CRC.
    crc_ok: Flags
    #: What each frame's LLRs were multiplied by.
    gains: Reals


def decode_soft_bits(
    codec: Codec, llr: ArrayLike, rnti: ArrayLike | None = None, arithmetic: str = "fixed"
) -> Messages:
    """Decode frames of LLRs of any scale. `rnti` is one number, or one for each frame.

    In "fixed" this is `fixed.quantise_llrs` and then `fixed.decode_frames`, bit for bit.
    "float" is min-sum, bit by bit, and its gains are powers of two.
    """
    from ..kernels.codec import codec_kernel
    from ..kernels.vector.layout import from_planes, to_rows

    check_choice("arithmetic", arithmetic, ("fixed", "float"))
    values = as_llrs(llr, codec.coded_bits, infinite=True)
    kernel, shape = codec_kernel(codec, arithmetic == "fixed"), values.shape[:-1]
    found = Messages(
        np.empty((*shape, codec.message_bits), np.uint8), np.empty(shape, bool), np.empty(shape)
    )
    for span, frames, syndromes in _groups(codec, values, rnti):
        rows = to_rows(frames, np.float64)
        words, gains = kernel.quantise(rows)
        if arithmetic == "float":
            gains = np.ldexp(1.0, np.frexp(gains)[1] - 1)
            with np.errstate(over="ignore"):
                words = np.clip(rows * gains, -_SURE, _SURE)
        received, ok = kernel.messages(kernel.decode(words, kernel.syndrome_planes(syndromes)))
        _put(found.received, shape, span, from_planes(received))
        _put(found.crc_ok, shape, span, from_planes(np.asarray(ok)))
        _put(found.gains, shape, span, gains)
    return found


def decode_words(codec: Codec, llr: ArrayLike, rnti: ArrayLike | None = None) -> Decoding:
    """`fixed.decode_frames`, bit for bit and many times as fast."""
    from ..fixed.words import saturate
    from ..kernels.codec import codec_kernel
    from ..kernels.vector.layout import from_planes, from_rows, to_rows

    words = saturate(as_llr_words(llr, codec.coded_bits), codec.arithmetic.llr_bits)
    kernel, code, shape = codec_kernel(codec), codec.chain.code, words.shape[:-1]
    mother_llr = np.empty((*shape, codec.segments, code.length), np.int64)
    decoded = np.empty((*shape, codec.segments, code.information_bits), np.uint8)
    ok = np.empty((*shape, codec.segments), bool)
    for span, frames, syndromes in _groups(codec, words, rnti):
        segments = kernel.decode(to_rows(frames, np.int8), kernel.syndrome_planes(syndromes))
        rows, bits, flags = (np.array(part) for part in zip(*segments, strict=True))
        _put(mother_llr, shape, span, from_rows(rows))
        _put(decoded, shape, span, from_planes(bits))
        _put(ok, shape, span, from_planes(flags))
    return codec.framing.join(mother_llr, decoded, ok)


def draw_frames(codec: Codec, snr_db: float, seed: int = 0, group: int = 0) -> tuple[Bits, Reals]:
    """The messages and LLRs of frames 64·group to 64·group + 63, as a campaign simulates them.

    The channel is BPSK with white noise, and `snr_db` is Es/N0 of a coded bit.
    """
    from ..kernels.channel.frames import draw_llrs
    from ..kernels.channel.source import MAX_SEED
    from ..kernels.vector.layout import from_planes

    check_integer("seed", seed, 0, MAX_SEED)
    check_integer("group", group, 0, 1 << 38)
    message, llr = draw_llrs(codec, snr_db, int(seed), int(group))
    return from_planes(message), np.ascontiguousarray(llr.T, np.float64)


def _groups(
    codec: Codec, llr: NDArray, rnti: ArrayLike | None
) -> Iterator[tuple[slice, NDArray, Integers]]:
    """The place, LLRs and good syndromes of up to 64 frames at a time."""
    syndromes = codec.framing.syndromes(codec.rnti_or_own(rnti), llr.shape[:-1])[..., 0].ravel()
    frames = llr.reshape(-1, codec.coded_bits)
    for start in range(0, len(frames), _GROUP):
        span = slice(start, min(start + _GROUP, len(frames)))
        yield span, frames[span], syndromes[span]


def _put(batch: NDArray, shape: tuple[int, ...], span: slice, lanes: NDArray) -> None:
    """Write a group's lanes to their frames in a batch whose first axes are `shape`."""
    frames = batch.reshape(math.prod(shape), *batch.shape[len(shape) :])
    frames[span] = lanes[: span.stop - span.start]
