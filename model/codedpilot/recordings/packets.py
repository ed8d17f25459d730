"""The packets of a recording, at the receiver's level."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Complexes
from ..errors import InputError, check_integer
from .containers import naming, open_samples
from .placement import annotated, listed, regular
from .samples import Samples

_BATCH = 64
#: A batch that lies within so many samples is read at once, gaps and all.
_LONGEST_READ = 1 << 17


class Capture:
    """The packets of an open recording. `starts` has the first sample of each.

    `skipped` counts the packets and annotations that are left out. `warnings` says why, and what
    else is amiss, each in a sentence that begins with the file's name.
    """

    def __init__(
        self,
        path: Path,
        samples: Samples,
        symbols: int,
        starts: Sequence[int],
        swap_iq: bool = False,
    ) -> None:
        self.path, self.starts, self.swap_iq = path, starts, swap_iq
        self.sample_rate = samples.sample_rate
        self.skipped = 0
        self.warnings: list[str] = []
        self._samples, self._symbols = samples, symbols

    def warn(self, *problems: str) -> None:
        named = (f"{self.path}: {problem}" for problem in problems)
        self.warnings += [warning for warning in named if warning not in self.warnings]

    def batches(self) -> Iterator[Complexes]:
        """Up to 64 packets at a time, each scaled to a mean power of 1 unless it is silent."""
        for _, stored in self._stored():
            values = self._samples.to_complex(stored[..., ::-1].copy() if self.swap_iq else stored)
            varies = (values[:, 1:] != values[:, :-1]).any(axis=1)  # a constant is silence
            parts = values.view(np.float64)
            # The peak is taken out first, so that no square overflows.
            parts /= np.where(varies, np.abs(parts).max(axis=1), np.inf)[:, None]
            power = (parts * parts).sum(axis=1) / self._symbols
            parts /= np.sqrt(np.where(varies, power, 1))[:, None]
            yield values

    def _stored(self) -> Iterator[tuple[Sequence[int], np.ndarray]]:
        read, symbols = self._samples.read, self._symbols
        for first in range(0, len(self.starts), _BATCH):
            starts = self.starts[first : first + _BATCH]
            span = starts[-1] + symbols - starts[0]
            with naming(self.path):
                if span <= _LONGEST_READ:
                    windows = sliding_window_view(read(starts[0], span), (symbols, 2))
                    stored = windows[np.subtract(starts, starts[0]), 0]
                else:
                    stored = np.array([read(start, symbols) for start in starts])
            yield starts, stored

    def _skip_damaged(self) -> None:
        """Takes a pass over the file, so that `starts` is final before anything is decoded."""
        damaged: dict[int, int] = {}
        for starts, stored in self._stored():
            if not (finite := np.isfinite(stored)).all():
                for packet in np.flatnonzero(~finite.all(axis=(1, 2))).tolist():
                    damaged[starts[packet]] = starts[packet] + int(finite[packet].argmin()) // 2
        if damaged:
            kept = [start for start in self.starts if start not in damaged]
            why = f"sample {min(damaged.values())} is NaN or infinite"
            why += ": it is damaged, or of another format"
            if not kept:
                raise InputError(why)
            self.warn(f"skipped the packets at {listed(list(damaged))}, as {why}")
            self.skipped, self.starts = self.skipped + len(self.starts) - len(kept), kept

    def _warn_of_gaps(self) -> None:
        gaps = [segment.start for segment in self._samples.segments if segment.lost]
        before = (self.starts[max(bisect_left(self.starts, gap) - 1, 0)] for gap in gaps)
        broken = [s for s, gap in zip(before, gaps, strict=True) if s < gap < s + self._symbols]
        if gaps:
            self.warn(
                f"core:global_index jumps at {listed(gaps)}, so the recorder lost samples there"
                + (f", inside the packets at {listed(broken)}" if broken else "")
            )


@contextmanager
def open_capture(
    path: str | PathLike[str],
    symbols: int,
    *,
    sample_format: str | None = None,
    offset: int | None = None,
    stride: int | None = None,
    count: int | None = None,
    swap_iq: bool = False,
) -> Iterator[Capture]:
    """Packets of `symbols` samples: at most `count`, from `offset`, every `stride` samples.

    Without an offset or a stride they are those that the recording's annotations mark, or if it
    has none they lie back to back.
    """
    for name, value, least in (("offset", offset, 0), ("stride", stride, 1), ("count", count, 1)):
        if value is not None:
            check_integer(name, value, least, 1 << 62)
    with open_samples(Path(path), sample_format) as samples:
        with naming(Path(path)):
            if offset is None and stride is None and samples.annotations:
                found = annotated(samples, symbols)
            else:
                found = regular(samples, symbols, offset or 0, stride, count)
            capture = Capture(Path(path), samples, symbols, found.starts[:count], swap_iq)
            capture.skipped = found.skipped
            capture.warn(*samples.warnings, *found.warnings)
            if samples.part.kind == "f":
                capture._skip_damaged()
            capture._warn_of_gaps()
        yield capture
