"""Where the frames are in an array."""

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .stored import Stored

LAYOUTS = ("rows", "columns", "run")


def find_layout(stored: Stored, coded_bits: int, wanted: str | None) -> str:
    """Axes of length 1 do not count. Of more than two, rows are the last and columns the first."""
    axes = [length for length in stored.shape if length > 1]
    size = " x ".join(map(str, stored.shape))
    frames, rest = divmod(stored.size, coded_bits)
    if len(axes) <= 1 or wanted == "run":
        if rest:
            raise InputError(
                f"it has {stored.size} soft bits, and a frame has {coded_bits}: "
                f"that is {frames} frames and {rest} over. Check the file against the code"
            )
        if wanted not in (None, "run") and frames > 1:
            raise InputError(f"its {stored.size} soft bits are one long run: drop --layout")
        fitting = ["run"]
    else:
        lengths = {"rows": axes[-1], "columns": axes[0]}
        fitting = [
            name for name in lengths if lengths[name] == coded_bits and wanted in (None, name)
        ]
    if not fitting:
        which = f"its {wanted} are not" if wanted else "neither its rows nor its columns are"
        fix = "if its frames simply follow each other, give --layout run"
        raise InputError(
            f"it is {size}, so {which} frames of {coded_bits} soft bits: "
            f"{'check the file against the code' if rest else fix}"
        )
    if len(fitting) > 1:
        raise InputError(
            f"it is {size}, so both its rows and its columns could be frames of {coded_bits} "
            "soft bits: give --layout rows or --layout columns"
        )
    # The order of its frames would be MATLAB's, and its user expects NumPy's.
    flattened = len(axes) > (1 if fitting == ["run"] else 2)
    if flattened and stored.column_major and stored.format in ("npy", "npz"):
        raise InputError(f"it is {size} in Fortran order: save numpy.ascontiguousarray of it")
    return fitting[0]


def read_frames(stored: Stored, coded_bits: int, layout: str, first: int, count: int) -> NDArray:
    """`count` frames, a row for each."""
    if layout in ("run", "columns" if stored.column_major else "rows"):
        return stored.read(first * coded_bits, count * coded_bits).reshape(count, coded_bits)
    frames = stored.size // coded_bits
    return np.stack([stored.read(bit * frames + first, count) for bit in range(coded_bits)]).T
