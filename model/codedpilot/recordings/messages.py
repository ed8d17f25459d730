"""Message lists: a hexadecimal number on each line, whose highest bit is sent first."""

import re
from os import PathLike
from pathlib import Path

import numpy as np

from ..arrays import Bits
from ..errors import InputError
from ..files import read_text

MAX_MESSAGES = 100_000


def load_messages(path: str | PathLike[str], message_bits: int) -> Bits:
    """The bits of each message. Blank lines, and anything from a `#` on, are skipped."""
    packed = []
    for number, line in enumerate(read_text(Path(path), max_bytes=1 << 27).split("\n"), 1):
        if text := line.partition("#")[0].strip():
            try:
                packed.append(_parse(text, message_bits))
            except InputError as error:
                raise InputError(f"{path}: line {number} {error}") from None
        if len(packed) > MAX_MESSAGES:
            raise InputError(f"{path}: more than {MAX_MESSAGES} messages: split the file")
    if not packed:
        raise InputError(f"{path}: holds no message")
    rows = np.frombuffer(b"".join(packed), np.uint8).reshape(len(packed), -1)
    return np.unpackbits(rows, axis=-1)[:, -message_bits:]


def _parse(text: str, bits: int) -> bytes:
    """A short line is not padded, since it may as well have lost its end as its leading zeros."""
    digits, wanted = re.sub(r"(?<!\S)0[xX]|[\s_]", "", text), -(-bits // 4)
    if wrong := re.search(r"[^0-9a-fA-F]", digits):
        raise InputError(f"holds {wrong[0]!r}, which is no hexadecimal digit")
    if len(digits) != wanted:
        raise InputError(
            f"has {len(digits)} hexadecimal digits, and message_bits = {bits} takes {wanted}"
        )
    value = int(digits, 16)
    if value >> bits:
        raise InputError(
            f"is above {bits} bits: its first digit can be at most {(1 << bits % 4) - 1}"
        )
    return value.to_bytes(-(-bits // 8), "big")


def format_messages(messages: Bits) -> list[str]:
    """The lines that `load_messages` reads, from a row of bits for each message."""
    bits = messages.shape[-1]
    packed = np.packbits(np.pad(messages, ((0, 0), (-bits % 8, 0))), axis=-1)
    return [row.tobytes().hex()[-bits // 4 :] for row in packed]
