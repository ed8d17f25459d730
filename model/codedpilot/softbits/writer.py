"""Writing coded bits, in the kinds of file that soft bits are read from."""

import struct
import zipfile
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import as_bits
from ..codes import Codec
from ..errors import InputError
from ..files import open_once
from ..npy import NpyHeader
from .containers import RAW_FORMATS, format_name, raw_format_by_suffix
from .stored import BLOCK


def write_coded_bits(
    codec: Codec,
    messages: ArrayLike,
    path: str | PathLike[str],
    *,
    soft: bool = False,
    format: str | None = None,
) -> str:
    """Write a frame for each message, and return the format, which the name decides if it can.

    With `soft`, a bit b is written as 1 - 2 b.
    """
    rows = as_bits("messages", messages, codec.message_bits).reshape(-1, codec.message_bits)
    kind, name = _format(Path(path), format), "llr" if soft else "coded"
    header = NpyHeader((len(rows), codec.coded_bits), False, np.dtype("<f4" if soft else "i1"))

    def frames(dtype: np.dtype | str) -> Iterator[NDArray]:
        step = BLOCK // codec.coded_bits
        for first in range(0, len(rows), step):
            bits = codec.encode(rows[first : first + step]).astype(np.int8)
            yield (1 - 2 * bits if soft else bits).astype(np.dtype(dtype).newbyteorder("<"), "C")

    def write(file: IO[bytes], head: bytes, dtype: np.dtype | str) -> None:
        file.write(head)
        file.writelines(batch.tobytes() for batch in frames(dtype))

    with open_once(Path(path)) as file:
        if kind in RAW_FORMATS:
            write(file, b"", kind)
        elif kind == "npy":
            write(file, header.to_bytes(), header.dtype)
        elif kind == "npz":
            with zipfile.ZipFile(file, "w") as archive:
                with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                    write(member, header.to_bytes(), header.dtype)
        elif kind == "mat":
            # Version 4, which holds no date and is written piece by piece: doubles, by columns.
            sizes = struct.pack("<5i", 0, codec.coded_bits, len(rows), 0, len(name) + 1)
            write(file, sizes + f"{name}\0".encode(), "float64")
        else:
            separator = "," if kind == "csv" else "\t" if Path(path).suffix == ".tsv" else " "
            for batch in frames("int8"):
                np.savetxt(file, batch, "%d", separator)
    return kind


def _format(path: Path, asked: str | None) -> str:
    suffix, asked = path.suffix[1:].lower(), asked and format_name(asked)
    is_named = suffix in ("npy", "npz", "mat", "csv", "txt")
    named = format_name(suffix) if is_named else raw_format_by_suffix(path)
    if named and asked and named != asked:
        raise InputError(f"a file named {path.name} cannot hold {asked}: drop --format")
    if not asked and suffix in ("bin", "raw"):
        raise InputError(
            f"{path}: its name does not tell its format: give --format int8 or float32"
        )
    if suffix in ("xlsx", "xls", "ods", "json", "gz", "h5"):
        raise InputError(f"{path}: .{suffix} is not written: name a .csv, .txt, .npy or .mat file")
    return asked or named or "text"
