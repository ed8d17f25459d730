"""Message lists: a number on each line, whose highest bit is sent first."""

import re
from os import PathLike
from pathlib import Path

import bitstring
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, as_bits
from ..errors import InputError
from ..files import read_lines

MAX_MESSAGES = 100_000


def load_messages(path: str | PathLike[str], message_bits: int) -> Bits:
    """The bits of each message. Blank lines, and anything from a `#` on, are skipped."""
    packed = []
    for number, line in enumerate(read_lines(Path(path)), 1):
        if text := line.partition("#")[0].strip():
            try:
                packed.append(_parse(text, message_bits).to_bytes())
            except InputError as error:
                raise InputError(f"{path}: line {number} {error}") from None
        if len(packed) > MAX_MESSAGES:
            raise InputError(f"{path}: more than {MAX_MESSAGES} messages: split the file")
    if not packed:
        raise InputError(f"{path}: holds no message")
    rows = np.frombuffer(b"".join(packed), np.uint8).reshape(len(packed), -1)
    return np.unpackbits(rows, axis=-1, count=message_bits)


def _parse(text: str, bits: int) -> bitstring.Bits:
    """A short line is not padded, since it may as well have lost its end as its leading zeros."""
    digits, wanted = re.sub(r"(?<!\S)0[xX]|[\s_]", "", text), -(-bits // 4)
    if wrong := re.search(r"[^0-9a-fA-F]", digits):
        raise InputError(f"holds {wrong[0]!r}, which is no hexadecimal digit")
    # "0b" is two hexadecimal digits too, but a binary line is always the longer.
    if len(digits) != wanted and re.fullmatch(r"0[bB][01\s_]+", text):
        if len(digits) - 2 != bits:
            raise InputError(f"has {len(digits) - 2} binary digits, and message_bits = {bits}")
        return bitstring.Bits(bin=digits[2:])
    if len(digits) != wanted:
        binary = len(digits) == bits and not digits.strip("01")
        raise InputError(
            f"has {len(digits)} hexadecimal digits, and message_bits = {bits} takes {wanted}"
            + ": put 0b in front of a binary number" * binary
        )
    padded = bitstring.Bits(hex=digits)
    if padded[:-bits].any(1):
        raise InputError(
            f"is above {bits} bits: its first digit can be at most {(1 << bits % 4) - 1}"
        )
    return padded[-bits:]


def format_messages(messages: ArrayLike) -> list[str]:
    """The lines that `load_messages` reads, from a message or a row of bits for each."""
    rows = np.atleast_2d(as_bits("messages", messages))
    bits = rows.shape[-1]
    # `receive` prints millions, so a batch is converted at once, and not as a `Bits` for each.
    packed = np.packbits(np.hstack([np.zeros((len(rows), -bits % 8), np.uint8), rows]), axis=-1)
    digits, width = packed.tobytes().hex(), 2 * packed.shape[-1]
    return [digits[end + -bits // 4 : end] for end in range(width, len(digits) + 1, width)]
