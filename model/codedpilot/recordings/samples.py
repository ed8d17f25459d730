"""The samples of an open file, whatever it is that contains them."""

from dataclasses import dataclass, field
from typing import IO, NamedTuple

import numpy as np

from ..errors import InputError
from .datatypes import sigmf_name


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
    #: Whether we wrote it, and nothing has changed it since.
    ours: bool = False

    def read(self, first: int, count: int) -> np.ndarray:
        """The stored values, as (I, Q) rows."""
        size = 2 * self.part.itemsize
        self.file.seek(self.start + first * size)
        raw = self.file.read(count * size)
        if len(raw) != count * size:
            raise InputError(f"it is truncated at sample {first + len(raw) // size}")
        return np.frombuffer(raw, self.part).reshape(-1, 2)


def whole_samples(size: int, part: np.dtype) -> int:
    count, rest = divmod(size, 2 * part.itemsize)
    if rest or size < 0:
        raise InputError(
            f"{size} bytes are no whole number of {sigmf_name(part)} samples: it is truncated, "
            "or of another format"
        )
    return count
