"""Words as hexadecimal text: one line for each frame, and spaces between its words."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Integers
from ..fixed.words import wrap

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_VALUES = np.full(256, -1, np.int8)
_VALUES[_DIGITS] = np.arange(16)


@dataclass(frozen=True)
class HexFile:
    """A line holds `shape` words, row-major, each worth word / 2^fraction_bits."""

    meaning: str
    shape: tuple[int, ...]
    bits: int
    signed: bool
    fraction_bits: int
    #: Else the file has one line for the whole set.
    per_frame: bool


def digits(file: HexFile) -> int:
    return -(-file.bits // 4)


def line_bytes(file: HexFile) -> int:
    return math.prod(file.shape) * (digits(file) + 1)


def render(file: HexFile, lines: np.ndarray) -> bytes:
    words = lines.reshape(len(lines), -1, 1).astype(np.int64) & (1 << file.bits) - 1
    text = np.full((*words.shape[:2], digits(file) + 1), ord(" "), np.uint8)
    text[..., :-1] = _DIGITS[words >> 4 * np.arange(digits(file))[::-1] & 15]
    text[:, -1, -1] = ord("\n")
    return text.tobytes()


def tidy(file: HexFile, text: str) -> bytes:
    """What `render` wrote, from a copy whose spacing, case or prefixes an editor has changed."""
    words = (word.removeprefix("0x").zfill(digits(file)) for word in text.lower().split())
    lines = zip(*[words] * math.prod(file.shape), strict=True)
    return "".join(" ".join(line) + "\n" for line in lines).encode("ascii")


def parse(file: HexFile, rendered: bytes) -> Integers:
    """The inverse of `render`, in the narrowest type that holds the words."""
    text = np.frombuffer(rendered, np.uint8).reshape(-1, digits(file) + 1)
    words = np.zeros(len(text), np.min_scalar_type(-(1 << 4 * digits(file) + 1)))
    for column in _VALUES[text[:, :-1]].T:
        if (column < 0).any():
            raise ValueError("a word is not hexadecimal")
        words = words << 4 | column
    if (words >> file.bits).any():
        raise ValueError(f"a word has more than {file.bits} bits")
    return (wrap(words, file.bits) if file.signed else words).reshape(-1, *file.shape)
