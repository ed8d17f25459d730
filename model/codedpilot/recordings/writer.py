"""Writing packets as a recording."""

import hashlib
import io
import sys
import tarfile
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_bits
from ..errors import InputError, check_integer, check_number
from ..files import open_atomically, open_once, write_atomically
from ..link.file import link_to_tables
from ..link.settings import Link
from .containers import open_samples
from .datatypes import part_type, sigmf_name, to_parts, type_by_suffix
from .search import STANDARD_STREAM
from .sigmf_files import ARCHIVE, DATA, EXTENSION, META, SEAL, UNSEALED, pair_of, sealed
from .waveforms import waveform_samples, waveforms

MAX_GAP = 1 << 16
#: Raw files, of the format that the caller names.
_RAW = (".bin", ".iq", ".dat", ".raw")


def write_recording(
    link: Link,
    messages: ArrayLike,
    path: str | PathLike[str],
    *,
    sample_format: str | None = None,
    gap: int = 0,
    sample_rate: float | None = None,
) -> list[Path]:
    """Write a packet for each message, with `gap` zeros after it, and return the files.

    The name decides the container. The format is cf32 unless the name or `sample_format` says
    otherwise. `-` is raw samples on standard output. A link with `[radio]` gives shaped bursts.
    """
    target, rows = Path(path), as_bits("messages", messages, link.message_bits)
    rows, suffix = rows.reshape(-1, link.message_bits), target.suffix.lower()
    check_integer("gap", gap, 0, MAX_GAP)
    if sample_rate is not None:
        check_number("sample_rate", sample_rate, 1, 1e12)
    if target.is_dir() or suffix in (".gz", ".xz", ".zip"):
        raise InputError(f"{target}: name a file, such as NAME.sigmf-meta, .sigmf, .npy or .cf32")
    named = type_by_suffix(target)
    part = part_type(sample_format or "cf32") if sample_format or named is None else named
    if (named is not None and named != part) or (suffix == ".npy" and part.kind != "f"):
        raise InputError(f"a file named {target.name} cannot hold {sigmf_name(part)}")
    sample_rate = sample_rate or (link.radio.sample_rate if link.radio else None)
    length = waveform_samples(link, sample_rate)
    stride, batch = length + gap, min(max((1 << 22) // (length + gap), 1), 64)

    def chunks() -> Iterator[bytes]:
        if suffix == ".npy":
            header, dtype = io.BytesIO(), f"{part.str[0]}c{2 * part.itemsize}"
            about = {"descr": dtype, "fortran_order": False, "shape": (len(rows) * stride,)}
            np.lib.format.write_array_header_1_0(header, about)
            yield header.getvalue()
        for first in range(0, len(rows), batch):
            packets = waveforms(link, rows[first : first + batch], sample_rate)
            yield to_parts(np.pad(packets, ((0, 0), (0, gap))), part).tobytes()

    if str(path) == STANDARD_STREAM:
        sys.stdout.buffer.writelines(chunks())
        sys.stdout.buffer.flush()
        return []
    if named is not None or suffix in (".npy", *_RAW):
        with open_once(target) as file:
            file.writelines(chunks())
        return [target]

    digest = hashlib.sha512()
    for chunk in chunks():
        digest.update(chunk)
    about: dict = {"core:datatype": sigmf_name(part), "core:sha512": digest.hexdigest()}
    about |= {} if sample_rate is None else {"core:sample_rate": sample_rate}
    meta = _metadata(link, about, range(0, len(rows) * stride, stride), length)
    files = [target] if suffix == ARCHIVE else list(pair_of(target))
    _check_replaceable(files)
    with open_atomically(files[-1]) as file:
        if suffix == ARCHIVE:
            size = len(rows) * stride * 2 * part.itemsize
            file.writelines(_archive(target.stem, meta, size, chunks()))
        else:
            file.writelines(chunks())
    if suffix != ARCHIVE:  # until this is there, the checksum of an older one disowns the samples
        write_atomically(files[0], meta)
    return files


def _metadata(link: Link, about: dict, starts: range, length: int) -> bytes:
    from sigmf import SigMFFile

    form = "shaped bursts" if link.radio else "one sample for each symbol"
    ours = {
        "core:recorder": EXTENSION,
        "core:description": f"{link.summary}; {form}",
        "core:extensions": [{"name": EXTENSION, "version": "1.0.0", "optional": True}],
        f"{EXTENSION}:settings": link_to_tables(link),
        SEAL: UNSEALED,
    }
    mark = {"core:sample_count": length, "core:label": "packet"}
    record = {
        "global": SigMFFile(global_info=about | ours).get_global_info(),
        "captures": [{"core:sample_start": 0}],
        "annotations": [{"core:sample_start": start, **mark} for start in starts],
    }
    return sealed(f"{SigMFFile(record).dumps()}\n").encode()


def _archive(stem: str, meta: bytes, size: int, data: Iterator[bytes]) -> Iterator[bytes]:
    """A tar file, put together here because `tarfile` cannot take a member piece by piece."""
    for suffix, length, content in ((META, len(meta), [meta]), (DATA, size, data)):
        member = tarfile.TarInfo(f"{stem}/{stem}{suffix}")
        member.size = length
        yield member.tobuf(tarfile.PAX_FORMAT)
        yield from content
        yield bytes(-length % tarfile.BLOCKSIZE)
    yield bytes(2 * tarfile.BLOCKSIZE)


def _check_replaceable(files: list[Path]) -> None:
    if existing := [file for file in files if file.exists()]:
        try:
            with open_samples(files[0]) as samples:
                ours = samples.ours
        except InputError:
            ours = False
        if not ours:
            raise InputError(
                f"{existing[0]} exists and is no unedited recording of ours: name another file"
            )
