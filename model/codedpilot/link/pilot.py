"""Pilot codes, and the rotation that their last two bits reveal."""

import numpy as np

from ..arrays import Bits, Integers
from ..nr.construction import (
    freeze_all_but,
    mother_length,
    reliability_order,
    weakened_by_puncturing,
)
from ..polar.code import Code, place

#: u[N-2] and u[N-1] are sent as 0 and decoded as information.
ROTATION_BITS = 2


def make_pilot_code(pilot_symbols: int, pilot_bits: int) -> Code:
    """The code of one pilot segment, with the rotation bits among its information bits.

    A quarter turn must map codewords to codewords. So bits 2i and 2i+1 stay on one symbol: there
    is no interleaver, and whole pairs are punctured from the front or repeated.
    """
    coded_bits, information_bits = 2 * pilot_symbols, pilot_bits + ROTATION_BITS
    length = mother_length(information_bits, coded_bits, shortest=4)
    punctured = max(length - coded_bits, 0)
    ranking = reliability_order(length)
    ranking = ranking[ranking >= punctured]
    if punctured:
        # Bits that the standard would give up are the last resort, so that any rate is possible.
        weakened = ranking < weakened_by_puncturing(length, coded_bits)
        ranking = np.concatenate([ranking[weakened], ranking[~weakened]])
    return Code(
        frozen=freeze_all_but(length, ranking[-information_bits:]),
        positions=(punctured + np.arange(coded_bits)) % length,
        shortened=np.zeros(length, bool),
    )


def known_pilot(pilot_symbols: int) -> Bits:
    """The baseline's pilot bits: PRBS-9, b[n] = b[n-5] ⊕ b[n-9], after nine ones."""
    bits = [1] * 9
    while len(bits) < 9 + 2 * pilot_symbols:
        bits.append(bits[-5] ^ bits[-9])
    return np.array(bits[9:], np.uint8)


def encode_pilot(code: Code, pilot_message: Bits) -> Bits:
    rotation = np.zeros((*pilot_message.shape[:-1], ROTATION_BITS), np.uint8)
    return code.encode(np.concatenate([pilot_message, rotation], axis=-1))


def resolve_rotation(code: Code, decoded: Bits) -> tuple[Integers, Bits]:
    """The quarter turns left after derotation, and the bits that the pilot carried.

    An odd number of quarter turns swaps the bits of each symbol, which in the u domain is
    u[2i+1] ⊕= u[2i]. A half turn inverts the codeword, which changes only u[N-1].
    """
    odd, half = decoded[..., -2], decoded[..., -1]
    u = place(decoded, code.frozen)
    u[..., 1::2] ^= u[..., 0::2] & odd[..., None]
    return (odd + 2 * half).astype(np.int64), u[..., code.information_indices[:-ROTATION_BITS]]
