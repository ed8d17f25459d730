"""What every kind of file comes down to: an array of numbers somewhere in an open file."""

import math
import tempfile
from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

#: Takes the name of a step, and the share of it that is done.
Progress = Callable[[str, float], None]

#: The values that are read at once.
BLOCK = 1 << 19
COMPLEX = "complex values, which are symbols and not soft bits: demap them first"


@dataclass(frozen=True)
class Request:
    """A file to read, what the caller has said of it, and what the readers have to say back."""

    path: Path
    coded_bits: int
    format: str | None
    variable: str | None
    layout: str | None
    progress: Progress
    #: Closes the files that are opened for it.
    stack: ExitStack
    #: What was skipped or assumed.
    notes: list[str] = field(default_factory=list)

    def open(self) -> IO[bytes]:
        return self.stack.enter_context(self.path.open("rb"))

    def spool(self) -> IO[bytes]:
        """A temporary file, for values that cannot be read where they lie."""
        return self.stack.enter_context(tempfile.TemporaryFile())

    def choose(self, names: Collection[str], arrays: Collection[str]) -> str:
        """The variable that was asked for, or else the only one that is an array of numbers."""
        listed = ", ".join(arrays) or "none"
        if self.variable in arrays or (self.variable is None and len(arrays) == 1):
            return self.variable or next(iter(arrays))
        if self.variable in names:
            raise InputError(f"{self.variable} is no array of numbers: its arrays are {listed}")
        if self.variable is not None:
            raise InputError(f"it has no variable {self.variable!r}: its arrays are {listed}")
        if arrays:
            raise InputError(f"it holds the arrays {listed}: choose one with --variable")
        raise InputError(
            "it holds no array of numbers: save the soft bits as a variable of their own, "
            "outside any struct or cell"
        )


@dataclass(frozen=True)
class Stored:
    """An array from byte `start` of an open file. `shape` is as its user knows it."""

    format: str
    file: IO[bytes]
    dtype: np.dtype
    shape: tuple[int, ...]
    start: int = 0
    column_major: bool = False
    variable: str | None = None

    def __post_init__(self) -> None:
        check_type(self.dtype)
        if not self.size:
            raise InputError("it holds no soft bits")
        if self.file.seek(0, 2) < self.start + self.size * self.dtype.itemsize:
            raise InputError(f"it is truncated: its header promises {self.size} values")

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def read(self, first: int, count: int) -> NDArray:
        """Values in the order of the file."""
        values = np.empty(count, self.dtype)
        self.file.seek(self.start + first * self.dtype.itemsize)
        if self.file.readinto(values.view(np.uint8)) != values.nbytes:  # type: ignore[attr-defined]
            raise InputError("it has become shorter since it was opened")
        return values


def check_type(dtype: np.dtype) -> None:
    if dtype.kind == "c":
        raise InputError(f"it holds {COMPLEX}")
    if dtype.kind in "ub":
        raise InputError(
            f"it holds {dtype.name}, which has no sign, and a soft bit's sign is its bit: "
            "convert to a signed type first, and then hard bits b to 1 - 2 b"
        )
    if dtype.kind not in "if":
        raise InputError(f"it holds {dtype}, and soft bits are real numbers")
