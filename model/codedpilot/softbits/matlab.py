"""The `.mat` files that libraries read: version 4 through SciPy, and 7.3 through h5py."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import IO, TYPE_CHECKING

import numpy as np

from ..errors import InputError
from .stored import BLOCK, COMPLEX, Request, Stored, check_type

if TYPE_CHECKING:
    import h5py

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_NUMERIC_CLASSES = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
#: Deflate shrinks nothing by more than 1032 times.
_MAX_COMPRESSION = 1100


@contextmanager
def _as_damage() -> Iterator[None]:
    """Neither library has an exception of its own for a bad file: each raises a dozen kinds."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError("it is damaged, or too large for memory: save it with -v7.3") from None
    except Exception as error:
        raise InputError(f"it is damaged, or no .mat file: {error}") from None


def open_mat4(file: IO[bytes], request: Request) -> Stored:
    """Its variables pass through memory, since SciPy reads no less."""
    from scipy.io import loadmat

    file.seek(0)
    if 0 not in file.read(4):  # SciPy would take it for a later version
        raise InputError("it is damaged, or no .mat file")
    with _as_damage():
        file.seek(0)
        variables = loadmat(file)
    arrays = [
        name
        for name, values in variables.items()
        if isinstance(values, np.ndarray) and values.dtype.kind in "iufc" and values.size > 1
    ]
    name, spool = request.choose(variables, arrays), request.spool()
    values = variables[name]
    values = values.astype(float) if values.dtype.kind == "u" else values  # all load as doubles
    spool.write(values.tobytes("F"))
    return Stored("mat", spool, values.dtype, values.shape, column_major=True, variable=name)


def open_hdf5(file: IO[bytes], request: Request) -> Stored:
    """Version 7.3 is HDF5. Octave's `save -hdf5` and h5py's own files are read too."""
    import h5py

    with _as_damage(), h5py.File(file, "r") as root:
        names: list[str] = []
        root.visit(names.append)
        # Octave keeps a variable's numbers in NAME/value, and MATLAB its cells under #refs#.
        datasets = {
            name.replace("/value", "").replace("/", "."): root[name]
            for name in names
            if isinstance(root[name], h5py.Dataset) and not name.startswith("#")
        }
        name = request.choose(datasets, [name for name in datasets if _is_array(datasets[name])])
        dataset = datasets[name]
        if dataset.dtype.names:
            raise InputError(f"it holds {COMPLEX}")
        check_type(np.dtype(bool) if _class(dataset) == "logical" else dataset.dtype)
        if dataset.nbytes > _MAX_COMPRESSION * dataset.id.get_storage_size():
            raise InputError(f"most of {name} was never written")
        column_major = (
            "MATLAB_class" in dataset.attrs or "OCTAVE_NEW_FORMAT" in dataset.parent.attrs
        )
        shape = dataset.shape[::-1] if column_major else dataset.shape
        if (start := dataset.id.get_offset()) is None:
            file, start = _unpack(dataset, request), 0
        return Stored("mat", file, dataset.dtype, shape, start, column_major, name)


def _class(dataset: "h5py.Dataset") -> str:
    return np.bytes_(dataset.attrs.get("MATLAB_class", b"double")).decode()


def _is_array(dataset: "h5py.Dataset") -> bool:
    numeric = dataset.dtype.kind in "biufc" or dataset.dtype.names == ("real", "imag")
    filled = (dataset.size or 0) > 1 and "MATLAB_empty" not in dataset.attrs
    return numeric and filled and _class(dataset) in _NUMERIC_CLASSES


def _unpack(dataset: "h5py.Dataset", request: Request) -> IO[bytes]:
    """A plain copy of a dataset that is compressed or cut into chunks, each of them read once."""
    shape, tile = dataset.shape, list(dataset.chunks or dataset.shape)
    for axis in reversed(range(len(tile))):
        tile[axis] = min(shape[axis], tile[axis] * max(1, BLOCK // math.prod(tile)))
    # From this axis on, a tile's values are neighbours in the copy.
    whole = max((axis for axis in range(len(tile)) if tile[axis] < shape[axis]), default=0)
    spool, done = request.spool(), 0
    for corner in product(*(range(0, size, step) for size, step in zip(shape, tile, strict=True))):
        values = dataset[tuple(map(slice, corner, np.add(corner, tile)))]
        for index in np.ndindex(values.shape[:whole]):
            place = (*np.add(corner[:whole], index), *corner[whole:])
            spool.seek(int(np.ravel_multi_index(place, shape)) * values.itemsize)
            spool.write(values[index].tobytes())
        done += values.size
        request.progress("reading", done / dataset.size)
    return spool
