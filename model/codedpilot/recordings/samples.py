"""The samples of an open file, whatever it is that contains them."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, NamedTuple

import numpy as np

from ..arrays import Complexes
from ..errors import InputError


class Annotation(NamedTuple):
    start: int
    #: None if it is not given.
    length: int | None


class Segment(NamedTuple):
    """A run of samples that lie side by side in the file: a capture, in SigMF's terms."""

    start: int
    byte: int
    #: The samples that the recorder lost just before it. Negative if its count went back.
    lost: int = 0


@dataclass(frozen=True)
class Samples:
    """`count` samples of an open file. Every index counts from the first of them."""

    file: IO[bytes]
    part: np.dtype
    count: int
    segments: Sequence[Segment] = (Segment(0, 0),)
    #: In Hz, if the file says it.
    sample_rate: float | None = None
    annotations: Sequence[Annotation] = ()
    #: Of an array.
    shape: tuple[int, ...] = ()
    #: Whether I and Q are stored without the lowest of their four bytes.
    three_bytes: bool = False
    #: What is wrong with the file, short of making it unreadable.
    warnings: list[str] = field(default_factory=list)
    #: Whether we wrote it, and nothing has changed it since.
    ours: bool = False

    def read(self, first: int, count: int) -> np.ndarray:
        """The stored values, as (I, Q) rows."""
        size, end, runs = 6 if self.three_bytes else 2 * self.part.itemsize, first + count, []
        while first < end:
            segment, stop = self.segment_at(first)
            wanted = (min(stop, end) - first) * size
            self.file.seek(segment.byte + (first - segment.start) * size)
            runs.append(self.file.read(max(wanted, 0)))
            if not 0 < wanted == len(runs[-1]):
                raise InputError(f"it is truncated at sample {first + len(runs[-1]) // size}")
            first = stop
        raw = np.frombuffer(b"".join(runs), np.uint8)
        if self.three_bytes:
            raw = np.pad(raw.reshape(-1, 3), ((0, 0), (1, 0)))
        return raw.view(self.part).reshape(-1, 2)

    def to_complex(self, stored: np.ndarray) -> Complexes:
        """What `read` gave, around zero and at the file's own scale."""
        return np.subtract(stored, self._zero, dtype=np.float64).view(np.complex128)[..., 0]

    def segment_at(self, sample: int) -> tuple[Segment, int]:
        """The segment that holds a sample, and where it ends."""
        after = max(bisect_right(self.segments, sample, key=lambda segment: segment.start), 1)
        end = self.segments[after].start if after < len(self.segments) else self.count
        return self.segments[after - 1], end

    @cached_property
    def _zero(self) -> float:
        """Writers put an unsigned zero at 127, 127.5 or 128, which matters to a faint signal."""
        if self.part.kind != "u":
            return 0.0
        middle = 1 << 8 * self.part.itemsize - 1
        return float(np.clip(self.read(0, min(self.count, 1 << 20)).mean(), middle - 1, middle))


def whole_samples(size: int, sample_bytes: int, warnings: list[str]) -> int:
    """The samples in `size` bytes. A remainder adds to `warnings`."""
    count, rest = divmod(max(size, 0), sample_bytes)
    if rest:
        warnings.append(
            f"its last sample has {rest} of its {sample_bytes} bytes: it is truncated, or of "
            "another format"
        )
    return count
