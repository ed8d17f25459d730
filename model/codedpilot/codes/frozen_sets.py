"""A user's own frozen set: indices, a mask or a reliability order, inline or in a file."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..errors import InputError, check_integer
from ..files import read_text
from ..npy import read_npy_header

_MAX_BYTES = 1 << 20
#: A spreadsheet's failed cell starts with # too, and must not hide the rest of its line.
_COMMENT = re.compile(r"%|#(?!N/A|[A-Z/0]+[!?])")


def as_indices(name: str, values: object, length: int) -> tuple[int, ...]:
    """The ascending indices of u that a list of indices, or a mask of `length` flags, names."""
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    if not isinstance(listed, list | tuple | range):
        raise InputError(f"{name} must be a list of indices such as [3, 5, 6, 7], not {values!r}")
    if all(value in (0, 1) for value in listed) and len(listed) > 2:
        if len(listed) != length:
            raise InputError(
                f"{name} is a mask of {len(listed)} flags, or repeats an index: a mask needs "
                f"one flag for each of length = {length} bits"
            )
        return tuple(index for index, flag in enumerate(listed) if flag)
    _check_indices(name, listed, length)
    return tuple(sorted(map(int, listed)))


def read_indices(path: Path, length: int) -> list[int]:
    """The numbers of a text or .npy file. A mask may be written without separators."""
    words = _words(path)
    digits = "".join(word for _, word in words)
    # So many digits, all 0 or 1, are more likely a mask of the wrong length than an index.
    unseparated = max(len(word) for _, word in words) > len(str(length))
    if set(digits) <= {"0", "1"} and (len(digits) == length or unseparated):
        return [int(digit) for digit in digits]
    return _numbers(path, words)


def read_reliability(path: Path, length: int) -> list[int]:
    """The indices of u, from the most to the least reliable.

    AFF3CT's files give N, the channel and its noise, then the indices with the best first. A bare
    list may run either way, since bit 0 is the worst of any polar code and the last bit the best.
    """
    words, nested = _words(path), True
    if len(words) > 3 and words[1][1][0].isalpha():
        [stated], nested, words = _numbers(path, words[:1]), words[2][1] == "*", words[3:]
        if stated != len(words):
            raise InputError(
                f"{path}: its first line says {stated} indices, and it has {len(words)}"
            )
    order = _numbers(path, words)
    # An order that is made for one noise level is made for one length too.
    if len(order) < length or (len(order) > length and not nested):
        raise InputError(
            f"{path}: orders {len(order)} bits, but length = {length}: name a file of that length"
        )
    _check_indices(str(path), order, len(order))
    order = [index for index in order if index < length]
    return order if order.index(length - 1) < order.index(0) else order[::-1]


def _check_indices(name: str, indices: list | tuple | range, length: int) -> None:
    for index in indices:
        check_integer(f"each index of {name}", index, -(1 << 63), 1 << 63)
    for index in indices:
        if not 0 <= index < length:
            from_one = min(indices) > 0 and max(indices) == length
            hint = ": if they count from 1, as in MATLAB, subtract 1" if from_one else ""
            raise InputError(
                f"{name} has index {index}, out of the range from 0 to {length - 1}{hint}"
            )
    for index, count in Counter(indices).items():
        if count > 1:
            raise InputError(f"{name} has a duplicate: index {index} is there {count} times")


def _words(path: Path) -> list[tuple[int, str]]:
    """Each with the number of its line. Comments start with # or %."""
    text = _npy_as_text(path) if path.suffix.lower() == ".npy" else read_text(path, _MAX_BYTES)
    words = [
        (number, word)
        for number, line in enumerate(text.split("\n"), 1)
        for word in re.findall(r"""[^\s,;\[\](){}"']+""", _COMMENT.split(line)[0])
    ]
    if not words:
        raise InputError(f"{path}: holds no numbers")
    return words


def _npy_as_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            header, data = read_npy_header(file), file.read(_MAX_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    is_list = sum(size > 1 for size in header.shape) <= 1
    if header.dtype.kind not in "biuf" or not is_list or len(data) != header.data_bytes:
        raise InputError(f"{path}: is no whole list of numbers: {header.dtype} in {header.shape}")
    return "\n".join(map(str, np.frombuffer(data, header.dtype).tolist()))


def _numbers(path: Path, words: list[tuple[int, str]]) -> list[int]:
    """Whole numbers, also as NumPy and MATLAB save them: `7.0e+00`, `True`."""
    numbers = []
    for line, word in words:
        try:
            value = float({"true": "1", "false": "0"}.get(word.lower(), word))
        except ValueError:
            value = np.nan
        if not value.is_integer():
            raise InputError(
                f"{path}: line {line} has {word[:20]!r}, which is not a whole number: "
                "mend or remove it"
            )
        numbers.append(int(value))
    return numbers
