"""The header of NumPy's `.npy` files, whose values are read and written piece by piece."""

import io
import math
import tokenize
import warnings
from typing import IO, NamedTuple

import numpy as np

from .errors import InputError


class NpyHeader(NamedTuple):
    shape: tuple[int, ...]
    column_major: bool
    dtype: np.dtype

    @property
    def data_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def to_bytes(self) -> bytes:
        about = {"descr": self.dtype.str, "fortran_order": self.column_major, "shape": self.shape}
        np.lib.format.write_array_header_1_0(header := io.BytesIO(), about)
        return header.getvalue()


def read_npy_header(file: IO[bytes]) -> NpyHeader:
    """Leaves the file at its first value."""
    npy = np.lib.format
    try:
        first_version = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            header = NpyHeader(*read(file))
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"it is not a whole .npy file: {error}") from None
    if min(header.shape, default=0) < 0:
        raise InputError(f"it is not a whole .npy file: its shape is {header.shape}")
    return header
