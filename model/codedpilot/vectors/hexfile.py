"""Words as hexadecimal text: one line for each frame, and spaces between its words."""

import math

import numpy as np

from ..arrays import Integers
from ..fixed.words import wrap
from .stages import Stage

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_VALUES = np.full(256, -1, np.int8)
_VALUES[_DIGITS] = np.arange(16)


def digits(stage: Stage) -> int:
    return -(-stage.bits // 4)


def line_bytes(stage: Stage) -> int:
    return math.prod(stage.shape) * (digits(stage) + 1)


def render(stage: Stage, lines: np.ndarray) -> bytes:
    words = lines.reshape(len(lines), -1, 1).astype(np.int64) & (1 << stage.bits) - 1
    text = np.full((*words.shape[:2], digits(stage) + 1), ord(" "), np.uint8)
    text[..., :-1] = _DIGITS[words >> 4 * np.arange(digits(stage))[::-1] & 15]
    text[:, -1, -1] = ord("\n")
    return text.tobytes()


def tidy(stage: Stage, text: str) -> bytes:
    """What `render` wrote, from a copy whose spacing, case or prefixes an editor has changed."""
    words = (word.removeprefix("0x").zfill(digits(stage)) for word in text.lower().split())
    lines = zip(*[words] * math.prod(stage.shape), strict=True)
    return "".join(" ".join(line) + "\n" for line in lines).encode("ascii")


def parse(stage: Stage, rendered: bytes) -> Integers:
    """The inverse of `render`, in the narrowest type that holds the words."""
    text = np.frombuffer(rendered, np.uint8).reshape(-1, digits(stage) + 1)
    words = np.zeros(len(text), np.min_scalar_type(-(1 << 4 * digits(stage) + 1)))
    for column in _VALUES[text[:, :-1]].T:
        if (column < 0).any():
            raise ValueError("a word is not hexadecimal")
        words = words << 4 | column
    if (words >> stage.bits).any():
        raise ValueError(f"a word has more than {stage.bits} bits")
    return (wrap(words, stage.bits) if stage.signed else words).reshape(-1, *stage.shape)
