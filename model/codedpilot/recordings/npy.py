"""Samples in NumPy's own format."""

import math
import tokenize
import warnings
from typing import IO

import numpy as np

from ..errors import InputError
from .samples import Samples, Segment

MAGIC = np.lib.format.MAGIC_PREFIX


def open_npy(file: IO[bytes], size: int) -> Samples:
    npy = np.lib.format
    try:
        first_version = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # of a header's old or odd Python
            shape, by_columns, dtype = read(file)
    except (ValueError, TypeError, LookupError, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"it is not a whole .npy file: {error}") from None
    except (MemoryError, RecursionError):
        raise InputError("it is not a whole .npy file: its header is too large") from None
    if dtype.kind != "c" or dtype.itemsize > 16:
        raise InputError(f"it holds {dtype}, and samples must be complex64 or complex128")
    if min(shape, default=0) < 0:
        raise InputError(f"it is not a whole .npy file: its shape is {shape}")
    if by_columns and sum(length > 1 for length in shape) > 1:
        raise InputError("it is stored by columns: save numpy.ascontiguousarray of it")
    promised, start = math.prod(shape), file.tell()
    count, spare = divmod(size - start, dtype.itemsize)
    problems = []
    if count < promised:
        problems.append(f"it is truncated: it has {count} of the {promised} samples it promises")
    elif count > promised or spare:
        extra = size - start - promised * dtype.itemsize
        problems.append(f"the {extra} bytes after its first array are not read")
    part = np.empty(0, dtype).real.dtype
    return Samples(
        file, part, min(count, promised), [Segment(0, start)], shape=shape, warnings=problems
    )
