"""Reading a file of soft bits as frames."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_choice, check_integer
from .containers import open_stored
from .layout import LAYOUTS, find_layout, read_frames
from .stored import BLOCK, Progress, Request, Stored


@dataclass(frozen=True)
class SoftBits:
    """The first `frames` frames of an open file."""

    request: Request
    stored: Stored
    layout: str
    frames: int
    negate: bool

    @property
    def notes(self) -> list[str]:
        """What was skipped or assumed, for the user to see."""
        return self.request.notes

    @property
    def record(self) -> dict[str, object]:
        """How the file was read, for JSON."""
        return {
            "file": self.request.path.name,
            "format": self.stored.format,
            "variable": self.stored.variable,
            "type": self.stored.dtype.name,
            "shape": list(self.stored.shape),
            "layout": self.layout,
            "frames": self.frames,
            "negated": self.negate,
            "notes": self.notes,
        }

    def batches(self, size: int | None = None) -> Iterator[NDArray[np.floating]]:
        """LLRs in the file's scale, positive for 0: a row for each of up to `size` frames.

        They are float32 where that holds every value of the file's type, and else float64.
        """
        for values in self._floats(size):
            yield np.negative(values, out=values) if self.negate else values

    def _floats(self, size: int | None = None) -> Iterator[NDArray[np.floating]]:
        coded_bits = self.request.coded_bits
        size = size or max(1, BLOCK // coded_bits)
        kind = np.float32 if np.can_cast(self.stored.dtype, np.float32) else np.float64
        for first in range(0, self.frames, size):
            count = min(size, self.frames - first)
            values = read_frames(self.stored, coded_bits, self.layout, first, count)
            with np.errstate(all="ignore"):
                values = np.ascontiguousarray(values, kind)
            yield values

    def _check(self) -> None:
        """Go through every frame first, so that a bad file gives no results at all."""
        done, lowest, highest, only_bits = 0, np.inf, -np.inf, True
        for values in self._floats():
            low, high = float(values.min()), float(values.max())
            if np.isnan(low):
                frame, bit = np.argwhere(np.isnan(values))[0]
                raise InputError(
                    f"soft bit {bit} of frame {done + frame}, counting from 0, is NaN: "
                    "put 0 for a bit of which nothing is known"
                )
            lowest, highest, done = min(lowest, low), max(highest, high), done + len(values)
            only_bits = only_bits and bool(((values == 0) | (values == 1)).all())
            self.request.progress("checking", done / self.frames)
        if only_bits and lowest < highest:
            raise InputError(
                "it holds only 0 and 1, which are hard bits: "
                "give 1 - 2 b for each bit b, as `encode --soft` writes them"
            )
        if 0 <= lowest < highest:
            self.notes.append("no value is negative: probabilities and offset values are no LLRs")


@contextmanager
def open_soft_bits(
    path: str | PathLike[str],
    coded_bits: int,
    *,
    format: str | None = None,
    variable: str | None = None,
    layout: str | None = None,
    negate: bool = False,
    count: int | None = None,
    progress: Progress = lambda step, share: None,
) -> Iterator[SoftBits]:
    """Open and check a file of frames of `coded_bits` soft bits, or its first `count` frames.

    `format`, `variable` and `layout` are needed only where the file does not tell them. `negate`
    is for files in which a positive value means 1.
    """
    check_integer("coded_bits", coded_bits, 1, 1 << 24)
    if count is not None:
        check_integer("count", count, 1, 1 << 62)
    if layout is not None:
        check_choice("layout", layout, LAYOUTS)
    with ExitStack() as stack:
        request = Request(Path(path), coded_bits, format, variable, layout, progress, stack)
        try:
            stored = open_stored(request)
            layout, frames = find_layout(stored, coded_bits, layout), stored.size // coded_bits
            soft_bits = SoftBits(request, stored, layout, min(frames, count or frames), negate)
            soft_bits._check()
        except InputError as error:
            notes = "".join(f" ({note})" for note in request.notes)
            cause = str(error).removeprefix(f"{request.path}: ")
            raise InputError(f"{request.path}: {cause}{notes}") from None
        yield soft_bits
