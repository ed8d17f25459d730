"""The `.mat` files of MATLAB 5 to 7, after MathWorks' "MAT-File Format".

SciPy would hold a variable whole in memory, and one damaged byte can crash its reader.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from ..errors import InputError
from .stored import BLOCK, COMPLEX, Request, Stored, check_type

_HEADER_BYTES, _COMPRESSED = 128, 15
#: The fields of an array's flags.
_CLASS, _LOGICAL, _COMPLEX = 255, 1 << 9, 1 << 11
#: What an array is to MATLAB, and how its values are stored: in the smallest type that will do.
_CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 6))
_TYPES = dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4"], 1))
_TYPES |= {9: "f8", 12: "i8", 13: "u8"}
_OBJECT = 17


class _Variable(NamedTuple):
    #: Of its tag, in the file.
    place: int
    flags: int
    shape: tuple[int, ...]
    #: Of the tag of its values, from its own tag and once it is inflated.
    values_at: int

    @property
    def is_array(self) -> bool:
        return self.flags & _CLASS in _CLASSES and math.prod(self.shape) > 1


def is_mat5(head: bytes) -> bool:
    return head[124:128] in (b"\0\1IM", b"\1\0MI")


def open_mat5(file: IO[bytes], request: Request) -> Stored:
    file.seek(_HEADER_BYTES - 2)
    order = "<" if file.read(2) == b"IM" else ">"
    try:
        variables = dict(_variables(file, order))
        name = request.choose(variables, [name for name in variables if variables[name].is_array])
        return _open_variable(file, order, name, variables[name], request)
    except (struct.error, zlib.error) as error:
        raise InputError(f"it is damaged or truncated: {error}") from None


def _variables(file: IO[bytes], order: str) -> Iterator[tuple[str, _Variable]]:
    place, end = _HEADER_BYTES, file.seek(0, 2)
    while place < end:
        head = io.BytesIO(next(_content(file, order, place), b""))
        head.seek(8)
        flags, shape = struct.unpack_from(f"{order}I", _element(head, order))[0], ()
        if flags & _CLASS != _OBJECT:
            shape = tuple(n for (n,) in struct.iter_unpack(f"{order}I", _element(head, order)))
        if name := _element(head, order).decode(errors="replace"):  # MATLAB's own data have none
            yield name, _Variable(place, flags, shape, head.tell())
        file.seek(place)
        place += 8 + _tag(file, order)[1]
    if place > end:
        raise InputError("it is damaged or truncated: it ends inside a variable")


def _open_variable(
    file: IO[bytes], order: str, name: str, variable: _Variable, request: Request
) -> Stored:
    if variable.flags & _COMPLEX:
        raise InputError(f"it holds {COMPLEX}")
    dtype = np.dtype(bool if variable.flags & _LOGICAL else _CLASSES[variable.flags & _CLASS])
    check_type(dtype)
    plain, end = request.spool(), file.seek(0, 2)
    for piece in _content(file, order, variable.place):
        plain.write(piece)
        request.progress("reading", file.tell() / end)
    plain.seek(variable.values_at)
    (kind, size), count = _tag(plain, order), math.prod(variable.shape)
    start = plain.tell()
    padding = plain.seek(0, 2) - start - size
    if kind not in _TYPES or size != count * int(_TYPES[kind][1]) or not 0 <= padding < 8:
        raise InputError(f"it is damaged: the values of {name} do not fit its size")
    stored = np.dtype(order + _TYPES[kind])
    if stored.kind != "u":
        return Stored("mat", plain, stored, variable.shape, start, True, name)
    widened = request.spool()
    plain.seek(start)
    while piece := plain.read(min(BLOCK, start + size - plain.tell())):
        widened.write(np.frombuffer(piece, stored).astype(dtype).tobytes())
    return Stored("mat", widened, dtype, variable.shape, 0, True, name)


def _tag(file: IO[bytes], order: str) -> tuple[int, int]:
    """The type and the bytes of the element that follows. A short one shares its tag's 8 bytes."""
    [word] = struct.unpack(f"{order}I", file.read(4))
    if word >> 16:
        return word & 0xFFFF, word >> 16
    return word, struct.unpack(f"{order}I", file.read(4))[0]


def _element(head: io.BytesIO, order: str) -> bytes:
    content = head.read(_tag(head, order)[1])
    head.seek(-head.tell() % 8, 1)
    return content


def _content(file: IO[bytes], order: str, place: int) -> Iterator[bytes]:
    """A variable from its tag on, inflated if need be. The first piece reaches past its name."""
    file.seek(place)
    (kind, left), inflater = _tag(file, order), zlib.decompressobj()
    if kind != _COMPRESSED:
        file.seek(place)
        left += 8
    while piece := file.read(min(left, 1 << 13)):
        left -= len(piece)
        yield inflater.decompress(piece) if kind == _COMPRESSED else piece
