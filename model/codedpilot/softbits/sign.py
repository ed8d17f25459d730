"""Noticing a file in which a positive value means 1."""

import math

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags
from ..codes import Codec
from .decoding import decode_soft_bits


def other_sign_hint(codec: Codec, llr: NDArray, crc_ok: Flags) -> str | None:
    """What to tell the user if these frames, a row for each, do better with the other sign.

    `crc_ok` is their result as they are. Without a CRC nothing fails, and so nothing is told.
    """
    failed = llr[~np.asarray(crc_ok, bool)].astype(np.float64)
    passed = len(llr) - len(failed)
    if len(failed) <= passed:
        return None
    cured = int(decode_soft_bits(codec, -failed).crc_ok.sum())
    # Noise passes too, whenever one of a list's paths happens to have the right CRC.
    chance = len(failed) * (codec.list_size / 2**codec.chain.crc_bits) ** codec.segments
    if cured <= max(passed, min(len(failed) / 2, 2 * chance + 5 * math.sqrt(chance))):
        return None
    hint = (
        f"{cured} of {len(failed)} frames that fail their CRC would pass with the other sign: "
        "a positive value must mean 0, and --negate flips them all"
    )
    return f"{hint}, or else the RNTI is 0x{codec.rnti ^ 1:04X}" if _mirrors_rnti(codec) else hint


def _mirrors_rnti(codec: Codec) -> bool:
    """The last bit of u inverts the whole codeword, and in a DCI the RNTI's lowest bit masks it."""
    zeros = np.zeros(codec.message_bits, np.uint8)
    return codec.chain.masked and bool(
        (codec.encode(zeros) != codec.encode(zeros, codec.rnti ^ 1)).all()
    )
