"""Finding the samples in a file: SigMF pairs and archives, WAV, `.npy`, and raw IQ."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import InputError
from ..files import read_text
from . import npy, wav
from .datatypes import part_type, sigmf_name, type_by_suffix
from .samples import Samples, whole_samples
from .sigmf_archives import ARCHIVES, open_archive
from .sigmf_files import DATA, MAX_META_BYTES, META, open_sigmf, pair_of

_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the recording's name in front of the errors of a block."""
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{path}: the archive is damaged or truncated: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: it cannot be read: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


@contextmanager
def open_samples(path: Path, sample_format: str | None = None) -> Iterator[Samples]:
    wanted = None if sample_format is None else part_type(sample_format)
    with ExitStack() as stack:
        with naming(path):
            samples = _open(stack, path, wanted)
            if wanted is not None and (wanted != samples.part or samples.three_bytes):
                stored = "24-bit" if samples.three_bytes else sigmf_name(samples.part)
                raise InputError(f"it says that it is {stored}: drop --format")
        yield samples


def _open(stack: ExitStack, path: Path, part: np.dtype | None) -> Samples:
    def open_file(name: Path) -> tuple[IO[bytes], int]:
        if not name.is_file():
            raise InputError(
                f"{name}: is no regular file" if name.exists() else f"{name}: no such file"
            )
        return stack.enter_context(name.open("rb")), name.stat().st_size

    if path.name.lower().endswith(ARCHIVES):
        try:
            return open_archive(stack, open_file(path)[0], path.suffix.lower() == ".zip")
        except (RuntimeError, UnicodeError) as error:  # a password, or an unknown compression
            raise InputError(f"it cannot be read where it lies: {error}: unpack it") from None
        except (MemoryError, OverflowError):
            raise InputError("the archive is damaged: a header gives an impossible size") from None
    if path.name and (path.suffix.lower() in (META, DATA) or not path.exists()):
        meta, data = pair_of(path)
        if meta.exists() or (path.suffix.lower() in (META, DATA) and part is None):
            return open_sigmf(
                read_text(meta, MAX_META_BYTES),
                lambda name: open_file(meta.parent / name if name else data),
            )
    file, size = open_file(path)
    head, suffix = file.read(12), path.suffix.lower()
    file.seek(0)
    if wav.MAGIC.match(head):
        return wav.open_wav(file, size)
    if head.startswith(npy.MAGIC) or suffix == ".npy":
        return npy.open_npy(file, size)
    part = type_by_suffix(path) if part is None else part
    if part is None:
        why = "it has no WAV header" if suffix == ".wav" else "its name does not tell its format"
        raise InputError(f"{why}: give --format cf32, ci16, ci8 or cu8")
    warnings: list[str] = []
    return Samples(file, part, whole_samples(size, 2 * part.itemsize, warnings), warnings=warnings)
