"""Code construction and rate matching of TS 38.212, clauses 5.3.1 and 5.4.1."""

import math
from typing import Literal

import numpy as np

from ..arrays import Flags, Integers
from ..errors import InputError, check_integer, check_power_of_two
from ..polar.code import Code
from ..polar.tree import MAX_LENGTH
from .tables import INPUT_PATTERN, RELIABILITY_SEQUENCE, SUBBLOCK_PATTERN

MAX_CODED_BITS = 8192
MAX_DOWNLINK_LENGTH = 512
#: Of an uplink payload below 20 bits.
CHECK_BITS = 3

Mode = Literal["repetition", "puncturing", "shortening"]


def reliability_order(length: int) -> Integers:
    """The indices of u, from the least to the most reliable."""
    sequence = np.array(RELIABILITY_SEQUENCE)
    return sequence[sequence < length]


def freeze_all_but(length: int, information_indices: Integers) -> Flags:
    frozen = np.ones(length, bool)
    frozen[information_indices] = False
    return frozen


def frozen_set(length: int, information_bits: int) -> Flags:
    """The frozen flags of the (`length`, `information_bits`) code, without rate matching."""
    check_power_of_two("length", length, 1, MAX_LENGTH)
    check_integer("information_bits", information_bits, 0, length)
    return freeze_all_but(length, reliability_order(length)[length - information_bits :])


def mother_length(information_bits: int, coded_bits: int, shortest: int = 32) -> int:
    """N of clause 5.3.1, with n_max = 10."""
    above = 1 << (coded_bits - 1).bit_length()
    just_over_half = 16 * coded_bits <= 9 * above and 16 * information_bits < 9 * coded_bits
    at_lowest_rate = 1 << (8 * information_bits - 1).bit_length()
    return max(min(above // 2 if just_over_half else above, at_lowest_rate, MAX_LENGTH), shortest)


def matching_mode(length: int, coded_bits: int, shorten: bool) -> Mode:
    if coded_bits >= length:
        return "repetition"
    return "shortening" if shorten else "puncturing"


def weakened_by_puncturing(length: int, coded_bits: int) -> int:
    """How many leading bits of u clause 5.4.1.1 gives up when it punctures."""
    if 4 * coded_bits >= 3 * length:
        return math.ceil(3 * length / 4 - coded_bits / 2)
    return math.ceil(9 * length / 16 - coded_bits / 4)


def subblock_interleaver(length: int) -> Integers:
    """J(n) of clause 5.4.1.1."""
    return np.arange(length).reshape(32, -1)[list(SUBBLOCK_PATTERN)].ravel()


def input_interleaver(bits: int) -> Integers:
    """Π(k) of clause 5.3.1.1, which spreads the downlink's CRC among the payload."""
    pattern = np.array(INPUT_PATTERN) - (len(INPUT_PATTERN) - bits)
    return pattern[pattern >= 0]


def triangular_interleaver(coded_bits: int) -> Integers:
    """Clause 5.4.1.3: write the rows of a triangle, read its columns."""
    side = math.ceil((math.sqrt(8 * coded_bits + 1) - 1) / 2)
    inside = np.add.outer(np.arange(side), np.arange(side)) < side
    written = np.cumsum(inside).reshape(side, side) - 1
    read = written.T[inside]
    return read[read < coded_bits]


def rate_matched_code(
    information_bits: int,
    coded_bits: int,
    shorten: bool,
    check_bits: int = 0,
    downlink: bool = False,
) -> Code:
    """The code of `coded_bits` interleaved bits. If it is cut, `shorten` says in which way.

    `check_bits` are unfrozen too, but have no say in the length. The `downlink` has n_max = 9
    and no channel interleaver.
    """
    length = mother_length(information_bits, coded_bits)
    if downlink:
        length = min(length, MAX_DOWNLINK_LENGTH)
    information_bits += check_bits
    order = subblock_interleaver(length)
    unusable, shortened = np.zeros(length, bool), np.zeros(length, bool)
    match matching_mode(length, coded_bits, shorten):
        case "repetition":
            selected = order[np.arange(coded_bits) % length]
        case "shortening":
            selected = order[:coded_bits]
            unusable[order[coded_bits:]] = shortened[order[coded_bits:]] = True
        case "puncturing":
            selected = order[length - coded_bits :]
            unusable[order[: length - coded_bits]] = True
            unusable[: weakened_by_puncturing(length, coded_bits)] = True
    ranking = reliability_order(length)
    usable = ranking[~unusable[ranking]]
    if information_bits > usable.size:
        raise InputError(
            f"a polar code of {coded_bits} coded bits carries at most {usable.size} bits, "
            f"not {information_bits}"
        )
    frozen = freeze_all_but(length, usable[-information_bits:])
    sent = selected if downlink else selected[triangular_interleaver(coded_bits)]
    return Code(frozen, sent, shortened)


def nr_code(protected: int, coded_bits: int, check_bits: int = 0, downlink: bool = False) -> Code:
    """The standard's own choice for K = `protected`: it shortens above rate 7/16."""
    shorten = 16 * protected > 7 * coded_bits
    return rate_matched_code(protected, coded_bits, shorten, check_bits, downlink)


def check_room(payload_bits: int, least: int, coded_bits: int, most: int) -> None:
    if not least <= coded_bits <= most:
        raise InputError(
            f"coded_bits must be from {least} to {most}, not {coded_bits}: a payload of "
            f"{payload_bits} bits is {least} with its CRC and whatever else the standard adds"
        )


def check_positions(frozen: Flags, of_least_weight: int) -> Flags:
    """Flags the parity-check bits of clause 5.3.1.2 among the bits of u that are not frozen.

    They take the least reliable places, but for `of_least_weight` (n_PC^wm) of them. Those take,
    of the places that the message could have had, the most reliable with the lightest row.
    """
    ranking = reliability_order(frozen.size)
    ranking = ranking[~frozen[ranking]]
    best_first = ranking[CHECK_BITS:][::-1]
    lightest = best_first[np.argsort(np.bitwise_count(best_first), kind="stable")]
    checks = np.zeros(frozen.size, bool)
    checks[ranking[: CHECK_BITS - of_least_weight]] = checks[lightest[:of_least_weight]] = True
    return checks
