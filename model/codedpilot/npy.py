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
    """Reads a file from its start, and leaves it at its first value."""
    # NumPy would make room for as long a header as the file claims, before refusing it.
    npy, head = np.lib.format, io.BytesIO(file.read(1 << 14))
    try:
        first_version = npy.read_magic(head) == (1, 0)
        read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            header = NpyHeader(*read(head))
    except (ValueError, TypeError, LookupError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"it is not a whole .npy file: {error}") from None
    except (MemoryError, RecursionError):
        raise InputError("it is not a whole .npy file: its header is nested too deeply") from None
    if min(header.shape, default=0) < 0:
        raise InputError(f"it is not a whole .npy file: its shape is {header.shape}")
    file.seek(head.tell())
    return header
