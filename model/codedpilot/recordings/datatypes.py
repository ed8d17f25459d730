"""How a file stores complex samples, in SigMF's names: I and then Q, of one numeric type."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes
from ..errors import InputError

#: What GNU Radio, UHD, rtl_sdr and their like call these, as option values and as suffixes.
_ALIASES = {
    **dict.fromkeys(("cfile", "fc32", "complex64"), "cf32"),
    **dict.fromkeys(("cs16", "sc16"), "ci16"),
    **dict.fromkeys(("cs8", "sc8"), "ci8"),
}
_NAME = re.compile(r"c(f32|f64|[iu]8|[iu]16|[iu]32)(?:_([lb])e)?")


def part_type(name: str) -> np.dtype:
    """The type of I and of Q. Without `_le` or `_be` it is little-endian."""
    text = name.strip().lower()
    match = _NAME.fullmatch(_ALIASES.get(text, text))
    if match is None:
        why = "is real, and I and Q are needed" if _NAME.fullmatch(f"c{text[1:]}") else "is unknown"
        raise InputError(f"the sample format {name!r} {why}: use cf32, ci16, ci8 or cu8")
    order = ">" if match[2] == "b" else "<"
    return np.dtype(f"{order}{match[1][0]}{int(match[1][1:]) // 8}")


def sigmf_name(part: np.dtype) -> str:
    order = {"<": "_le", ">": "_be", "|": ""}[part.str[0]]
    return f"c{part.kind}{8 * part.itemsize}{order}"


def type_by_suffix(path: Path) -> np.dtype | None:
    try:
        return part_type(path.suffix[1:])
    except InputError:
        return None


def to_parts(samples: Complexes, part: np.dtype) -> NDArray:
    """Integers put an amplitude of 1 at half of their full scale, so no symbol clips."""
    values = np.ascontiguousarray(samples).view(np.float64)
    if part.kind != "f":
        half = 1 << 8 * part.itemsize - 1
        values = np.rint(values * (half // 2)) + half * (part.kind == "u")
    return values.astype(part)
