"""Finding the samples in a file: SigMF pairs and archives, `.npy`, and raw IQ."""

import lzma
import math
import tarfile
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import InputError
from ..files import read_text
from .datatypes import part_type, sigmf_name, type_by_suffix
from .samples import Samples, whole_samples
from .sigmf_files import ARCHIVES, DATA, MAX_META_BYTES, META, open_archive, open_sigmf, pair_of

_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the recording's name in front of the errors of a block."""
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{path}: the archive is damaged or truncated: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


@contextmanager
def open_samples(path: Path, sample_format: str | None = None) -> Iterator[Samples]:
    wanted = None if sample_format is None else part_type(sample_format)
    with ExitStack() as stack:
        with naming(path):
            samples = _open(stack, path, wanted)
            if wanted is not None and wanted != samples.part:
                raise InputError(f"it says that it is {sigmf_name(samples.part)}: drop --format")
        yield samples


def _open(stack: ExitStack, path: Path, part: np.dtype | None) -> Samples:
    def open_file(name: Path) -> tuple[IO[bytes], int]:
        if not name.is_file():
            raise InputError(
                f"{name}: is no regular file" if name.exists() else f"{name}: no such file"
            )
        return stack.enter_context(name.open("rb")), name.stat().st_size

    if path.name.lower().endswith(ARCHIVES):
        return open_archive(stack, open_file(path)[0], path.suffix.lower() == ".zip")
    if path.name and (path.suffix.lower() in (META, DATA) or not path.exists()):
        meta, data = pair_of(path)
        if meta.exists() or (path.suffix.lower() in (META, DATA) and part is None):
            return open_sigmf(
                read_text(meta, MAX_META_BYTES),
                lambda name: open_file(meta.with_name(Path(name).name) if name else data),
            )
    file, size = open_file(path)
    if path.suffix.lower() == ".npy":
        return _open_npy(file, size)
    part = type_by_suffix(path) if part is None else part
    if part is None:
        raise InputError("its name does not tell its format: give --format cf32, ci16, ci8 or cu8")
    return Samples(file, part, 0, whole_samples(size, part))


def _open_npy(file: IO[bytes], size: int) -> Samples:
    npy = np.lib.format
    try:
        read = (
            npy.read_array_header_1_0
            if npy.read_magic(file) == (1, 0)
            else npy.read_array_header_2_0
        )
        shape, by_columns, dtype = read(file)
    except (ValueError, tokenize.TokenError) as error:
        raise InputError(f"it is not a whole .npy file: {error}") from None
    if dtype.kind != "c" or dtype.itemsize > 16:
        raise InputError(f"it holds {dtype}, and samples must be complex64 or complex128")
    if by_columns and sum(length > 1 for length in shape) > 1:
        raise InputError("it is stored by columns: save numpy.ascontiguousarray of it")
    count = math.prod(shape)
    if size - file.tell() < count * dtype.itemsize:
        raise InputError(f"it is truncated: its header promises {count} samples")
    return Samples(file, np.empty(0, dtype).real.dtype, file.tell(), count)
