"""Telling what kind of file it is, and the kinds that need no parsing: NumPy's and raw values."""

import lzma
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ..errors import InputError, check_choice
from ..npy import read_npy_header
from .mat5 import is_mat5, open_mat5
from .matlab import HDF5_MARK, open_hdf5, open_mat4
from .octave import is_octave_text, open_octave_text
from .stored import Request, Stored, check_type
from .table import open_table

RAW_FORMATS = ("float32", "float64", "int8", "int16", "int32")
FORMATS = (*RAW_FORMATS, "text", "csv", "npy", "npz", "mat")
_REFUSED_FORMATS = ("uint8", "uint16", "complex64")

#: Other names of raw types, as option values and as suffixes.
_ALIASES = {
    **dict.fromkeys(("f32", "rf32", "float", "single"), "float32"),
    **dict.fromkeys(("f64", "rf64", "double"), "float64"),
    **dict.fromkeys(("i8", "s8", "ri8"), "int8"),
    **dict.fromkeys(("i16", "s16", "ri16"), "int16"),
    **dict.fromkeys(("i32", "s32", "ri32"), "int32"),
    **dict.fromkeys(("cf32", "cfile", "fc32", "ci16", "cs16", "ci8", "cs8", "cu8"), "complex64"),
    "u8": "uint8",
    "u16": "uint16",
    "txt": "text",
}
_MARKS = {b"\x93NUMPY": "npy", b"PK\3\4": "npz", b"MATLAB 5.0": "mat", b"MATLAB 7.3": "mat"}
_UNREAD_MARKS = {
    b"Octave-1-": "it is in Octave's binary format: save it with -v7",
    b"\x1f\x8b\x08\x00": "it is compressed: gunzip it first",
    b"\x1f\x8b\x08\x08": "it is compressed: gunzip it first",
    b"\xd0\xcf\x11\xe0": "it is a spreadsheet: save it as CSV",
}
_ZIP_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError),
)


def format_name(text: str) -> str:
    """One of `FORMATS`, from any of its names."""
    name = _ALIASES.get(text.strip().lower(), text.strip().lower())
    if name in _REFUSED_FORMATS:
        check_type(np.dtype(name))
    check_choice("format", name, FORMATS)
    return name


def raw_format_by_suffix(path: Path) -> str | None:
    suffix = path.suffix[1:].lower()
    is_raw = _ALIASES.get(suffix, suffix) in RAW_FORMATS + _REFUSED_FORMATS
    return format_name(suffix) if is_raw else None


def open_stored(request: Request) -> Stored:
    path = request.path
    if not path.is_file():
        raise InputError("is no regular file" if path.exists() else "no such file")
    file = request.open()
    head = file.read(1024)
    if not head:
        raise InputError("it is empty")
    kind = _kind(head, request)
    if kind in RAW_FORMATS:
        stored = _open_raw(file, kind)
    elif kind == "npy":
        stored = _open_npy(file)
    elif kind == "npz":
        stored = _open_npz(file, request)
    elif kind == "mat" and HDF5_MARK in (head[:8], head[512:520]):
        stored = open_hdf5(file, request)
    elif kind == "mat":
        stored = (open_mat5 if is_mat5(head) else open_mat4)(file, request)
    else:
        stored = (open_octave_text if is_octave_text(path) else open_table)(request)
    if request.variable != stored.variable and request.variable is not None:
        raise InputError("it has no variables: drop --variable")
    return stored


def _kind(head: bytes, request: Request) -> str:
    """What a file says of itself comes first, then the option, then its name."""
    asked = request.format and format_name(request.format)
    for mark, kind in (*_MARKS.items(), (HDF5_MARK, "mat")):
        if head.startswith(mark):
            if asked not in (None, kind):
                raise InputError(f"it says that it is a .{kind} file: drop --format")
            return kind
    if named := asked or raw_format_by_suffix(request.path):
        return named
    for mark, advice in _UNREAD_MARKS.items():
        if head.startswith(mark):
            raise InputError(advice)
    suffix = request.path.suffix.lower()
    if suffix in (".npy", ".npz"):
        return suffix[1:]
    # MATLAB's `save -ascii` and Octave's `save` write text under any name.
    if _looks_like_text(head) or suffix in (".txt", ".csv", ".tsv"):
        return "text"
    if suffix == ".mat":
        return "mat"
    raise InputError(f"its name does not tell its format: give --format {', '.join(RAW_FORMATS)}")


def _looks_like_text(head: bytes) -> bool:
    if head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")):
        return head.count(0) > len(head) // 4
    return not head.translate(None, bytes(range(32, 256)) + b"\t\n\r") and (
        "\ufffd" not in head.decode(errors="replace")[:-1]
    )


def _open_raw(file: IO[bytes], kind: str) -> Stored:
    dtype, size = np.dtype(kind).newbyteorder("<"), file.seek(0, 2)
    if size % dtype.itemsize:
        raise InputError(
            f"{size} bytes are no whole number of {kind} values: it is truncated, "
            "or of another format"
        )
    return Stored(kind, file, dtype, (size // dtype.itemsize,))


def _open_npy(file: IO[bytes]) -> Stored:
    file.seek(0)
    shape, column_major, dtype = header = read_npy_header(file)
    stored = Stored("npy", file, dtype, shape, file.tell(), column_major)
    if file.seek(0, 2) > stored.start + header.data_bytes:
        raise InputError("more follows its array: stack the arrays, and save them in one call")
    return stored


def _open_npz(file: IO[bytes], request: Request) -> Stored:
    spool = request.spool()
    try:
        with zipfile.ZipFile(file) as archive:
            members = {name[:-4]: name for name in archive.namelist() if name.endswith(".npy")}
            if not members:
                raise InputError("it is a spreadsheet, or another zip archive: save it as CSV")
            arrays = [name for name in members if _is_array(archive, members[name])]
            chosen = request.choose(members, arrays)
            with archive.open(members[chosen]) as member:
                while piece := member.read(1 << 22):
                    spool.write(piece)
                    size = archive.getinfo(members[chosen]).file_size
                    request.progress("reading", spool.tell() / size)
    except InputError:
        raise
    except _ZIP_DAMAGE as error:
        raise InputError(f"the archive is damaged or truncated: {error}") from None
    return replace(_open_npy(spool), format="npz", variable=chosen)


def _is_array(archive: zipfile.ZipFile, name: str) -> bool:
    with archive.open(name) as member:
        header = read_npy_header(member)
    return header.dtype.kind in "biufc" and header.data_bytes > header.dtype.itemsize
