"""Directed frames: the inputs at which two implementations are most likely to part."""

import numpy as np

from .. import fixed
from ..arrays import Bits, Complexes, Integers, Reals
from ..codes.codec import Codec
from ..fixed.words import largest
from ..link.settings import Link
from ..link.transmitter import transmit

#: Exact values, because a library's cosine may differ in its last bit from machine to machine.
_QUARTER_TURNS = (1, 1j, -1, -1j)
_EIGHTH_TURN = (1 + 1j) * 0.5**0.5


def corner_packets(link: Link, message: Bits, noise: Complexes) -> dict[str, Integers]:
    """Samples by name, all made from one message and one packet's worth of unit noise."""
    arithmetic = link.arithmetic
    clean, words = transmit(link, message), fixed.transmit(link, message)
    full = largest(arithmetic.sample_bits)

    def quantise(samples: Complexes) -> Integers:
        return fixed.quantise(samples, arithmetic)

    # Data on the decision boundaries: LLRs of 0 and many of equal size.
    ties = clean.copy()
    sides = np.sign(noise.real) + 1j * np.sign(noise.imag)
    ties[link.data_indices] += (link.constellation.grid_step * sides)[link.data_indices]
    # Good pilots before bad data, so that the data code alone fails.
    wrong = clean.copy()
    wrong[link.data_indices] *= -1
    faded = np.where(link.symbol_blocks == 0, 0.01, 1)

    return {
        "zero": np.zeros_like(words),
        "saturated": np.sign(words) * full,
        "most_positive": np.full_like(words, full),
        "most_negative": np.full_like(words, -full - 1),
        "ties": quantise(ties),
        **{f"rotation_{i}": quantise(clean * turn) for i, turn in enumerate(_QUARTER_TURNS)},
        "phase_plus_eighth": quantise(clean * _EIGHTH_TURN),
        "phase_minus_eighth": quantise(clean * _EIGHTH_TURN.conjugate()),
        "deep_fade": quantise(clean * faded + 0.01 * noise),
        "faint": np.sign(words),
        "noise_only": quantise(noise),
        "inverted_data": quantise(wrong),
    }


def corner_frames(codec: Codec, message: Bits, noise: Reals) -> dict[str, Integers]:
    """A code's LLR words by name, all made from one message and one frame of noise."""
    signs, full = 1 - 2 * codec.encode(message).astype(np.int64), largest(codec.arithmetic.llr_bits)
    clean, noisy = (fixed.quantise_llrs(codec, llr)[0] for llr in (signs, noise))
    return {
        "zero": np.zeros_like(signs),
        "clean": clean,
        "saturated": signs * full,
        "most_positive": np.full_like(signs, full),
        "most_negative": np.full_like(signs, -full - 1),
        "faint": signs,
        "ties": signs * (noise > 0),
        "one_llr": (np.arange(signs.size) == 0).astype(np.int64),
        "noise_only": noisy,
        "inverted": -clean,
    }
