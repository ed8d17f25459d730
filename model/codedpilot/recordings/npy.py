"""Samples in NumPy's own format."""

import math
from typing import IO

import numpy as np

from ..errors import InputError
from ..npy import read_npy_header
from .samples import Samples, Segment

MAGIC = np.lib.format.MAGIC_PREFIX


def open_npy(file: IO[bytes], size: int) -> Samples:
    shape, by_columns, dtype = read_npy_header(file)
    if dtype.kind != "c" or dtype.itemsize > 16:
        raise InputError(f"it holds {dtype}, and samples must be complex64 or complex128")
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
