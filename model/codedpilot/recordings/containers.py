"""Finding the samples in a file: SigMF pairs and archives, `.npy`, and raw IQ."""

import hashlib
import json
import lzma
import math
import tarfile
import tokenize
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from ..errors import InputError, check_integer
from ..files import decode_text, read_text
from .datatypes import part_type, sigmf_name, type_by_suffix

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_ARCHIVES = (ARCHIVE, *(ARCHIVE + packing for packing in (".gz", ".xz", ".zip")))
MAX_META_BYTES = 1 << 27
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError)


class Annotation(NamedTuple):
    start: int
    #: None if it is not given.
    length: int | None


@dataclass(frozen=True)
class Samples:
    """`count` samples from byte `start` of an open file. Annotations count from the first."""

    file: IO[bytes]
    part: np.dtype
    start: int
    count: int
    annotations: list[Annotation] = field(default_factory=list)
    recorder: object = None

    def read(self, first: int, count: int) -> np.ndarray:
        """The stored values, as (I, Q) rows."""
        size = 2 * self.part.itemsize
        self.file.seek(self.start + first * size)
        raw = self.file.read(count * size)
        if len(raw) != count * size:
            raise InputError(f"it is truncated at sample {first + len(raw) // size}")
        return np.frombuffer(raw, self.part).reshape(-1, 2)


def pair_of(path: Path) -> tuple[Path, Path]:
    """The two files of the SigMF recording that `path` names, by either of them or their stem."""
    stem = path.stem if path.suffix.lower() in (META, DATA) else path.name
    return path.with_name(stem + META), path.with_name(stem + DATA)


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

    if path.name.lower().endswith(_ARCHIVES):
        return _open_archive(stack, open_file(path)[0], path.suffix.lower() == ".zip")
    if path.name and (path.suffix.lower() in (META, DATA) or not path.exists()):
        meta, data = pair_of(path)
        if meta.exists() or (path.suffix.lower() in (META, DATA) and part is None):
            return _open_sigmf(
                read_text(meta, MAX_META_BYTES),
                lambda name: open_file(meta.with_name(Path(name).name) if name else data),
            )
    file, size = open_file(path)
    if path.suffix.lower() == ".npy":
        return _open_npy(file, size)
    part = type_by_suffix(path) if part is None else part
    if part is None:
        raise InputError("its name does not tell its format: give --format cf32, ci16, ci8 or cu8")
    return Samples(file, part, 0, _whole_samples(size, part))


def _whole_samples(size: int, part: np.dtype) -> int:
    count, rest = divmod(size, 2 * part.itemsize)
    if rest or size < 0:
        raise InputError(
            f"{size} bytes are no whole number of {sigmf_name(part)} samples: it is truncated, "
            "or of another format"
        )
    return count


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


def _open_archive(stack: ExitStack, file: IO[bytes], zipped: bool) -> Samples:
    """Members are read where they lie, and never unpacked."""
    members: dict[str, tuple[Any, int]]
    if zipped:
        archive = stack.enter_context(zipfile.ZipFile(file))
        members = {entry.filename: (entry, entry.file_size) for entry in archive.infolist()}
        extract: Callable[[Any], Any] = archive.open
    else:
        tar = stack.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
        members = {entry.name: (entry, entry.size) for entry in tar if entry.isfile()}
        extract = tar.extractfile
    # macOS adds a "._" twin of each file.
    metas = [n for n in members if n.endswith(META) and not Path(n).name.startswith("._")]
    if len(metas) != 1:
        raise InputError(f"it holds {len(metas)} recordings, not one: unpack the one you want")

    def open_data(_: str | None) -> tuple[IO[bytes], int]:
        if (name := metas[0].removesuffix(META) + DATA) not in members:
            raise InputError(f"it lacks {name!r}")
        return extract(members[name][0]), members[name][1]

    text = decode_text(repr(metas[0]), extract(members[metas[0]][0]), MAX_META_BYTES)
    return _open_sigmf(text, open_data)


def _compact(entry: dict[str, Any]) -> Any:
    """A long recording has a million annotations, so each is cut down as it is parsed."""
    if "core:sample_start" not in entry or "core:header_bytes" in entry:
        return entry
    start, length = entry["core:sample_start"], entry.get("core:sample_count")
    check_integer("core:sample_start", start, 0, 1 << 62)
    if length is not None:
        check_integer("core:sample_count", length, 0, 1 << 62)
    return Annotation(start, length)


def _open_sigmf(text: str, open_data: Callable[[str | None], tuple[IO[bytes], int]]) -> Samples:
    try:
        meta = json.loads(text, object_hook=_compact)
        about, marks = meta["global"], meta.get("annotations", [])
        part, dataset = part_type(about["core:datatype"]), about.get("core:dataset")
        headers = [
            c["core:header_bytes"] if isinstance(c, dict) else 0 for c in meta.get("captures", [])
        ]
        offset, trailer = about.get("core:offset", 0), about.get("core:trailing_bytes", 0)
        for value in (offset, trailer, *headers):
            check_integer("each offset and byte count", value, 0, 1 << 62)
        if not all(isinstance(mark, Annotation) for mark in marks):
            raise InputError("an annotation lacks core:sample_start")
        file, size = open_data(dataset)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"its metadata are not valid SigMF: {problem}") from None
    if about.get("core:num_channels", 1) != 1:
        raise InputError("it has several channels (core:num_channels), and only one can be taken")
    if any(headers[1:]):
        raise InputError("it has headers between its captures (core:header_bytes): remove them")
    count = _whole_samples(size - sum(headers) - trailer, part)
    digest = str(about.get("core:sha512", "")).lower()
    if digest and digest != hashlib.file_digest(file, "sha512").hexdigest():  # type: ignore[call-overload]
        raise InputError("its samples do not match core:sha512: they are truncated or changed")
    if offset:
        marks = [Annotation(start - offset, length) for start, length in marks]
    return Samples(file, part, sum(headers), count, marks, about.get("core:recorder"))
