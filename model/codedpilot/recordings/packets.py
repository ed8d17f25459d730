"""Where the packets of a recording are, and their samples at the receiver's level."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np

from ..arrays import Complexes
from ..errors import InputError, check_integer
from .containers import naming, open_samples
from .samples import Samples

_BATCH = 64


class Capture:
    """The packets of an open recording. `starts` has the first sample of each."""

    def __init__(self, path: Path, samples: Samples, symbols: int, starts: Sequence[int]) -> None:
        self.path, self.starts = path, starts
        self._samples, self._symbols = samples, symbols
        self._zero = 0.0
        if samples.part.kind == "u":
            # Writers put zero at 127, 127.5 or 128, which matters to a faint signal.
            middle = 1 << 8 * samples.part.itemsize - 1
            mean = samples.read(0, min(samples.count, 1 << 20)).mean()
            self._zero = float(np.clip(mean, middle - 1, middle))

    def batches(self) -> Iterator[Complexes]:
        """Up to 64 packets at a time, each scaled to a mean power of 1 unless it is silent."""
        for first in range(0, len(self.starts), _BATCH):
            with naming(self.path):
                stored = self._read(self.starts[first : first + _BATCH])
            parts = stored.astype(np.float64).reshape(len(stored), -1) - self._zero
            varies = (stored[:, 1:] != stored[:, :-1]).any(axis=(1, 2))  # a constant is silence
            peak = np.abs(parts).max(axis=1)  # taken out first, so that no square overflows
            parts /= np.where(varies, peak, np.inf)[:, None]
            power = (parts * parts).sum(axis=1) / self._symbols
            yield (parts / np.sqrt(np.where(varies, power, 1))[:, None]).view(np.complex128)

    def _read(self, starts: Sequence[int]) -> np.ndarray:
        stored = np.array([self._samples.read(start, self._symbols) for start in starts])
        if not np.isfinite(stored).all():
            packet, symbol, _ = np.argwhere(~np.isfinite(stored))[0]
            raise InputError(
                f"sample {starts[packet] + symbol} is NaN or infinite: it is damaged, or of "
                "another format"
            )
        return stored


@contextmanager
def open_capture(
    path: str | PathLike[str],
    symbols: int,
    *,
    sample_format: str | None = None,
    offset: int | None = None,
    stride: int | None = None,
    count: int | None = None,
) -> Iterator[Capture]:
    """Packets of `symbols` samples: at most `count`, from `offset`, every `stride` samples.

    Without an offset or a stride they are those that the recording's annotations mark, or if it
    has none it must consist of whole packets.
    """
    for name, value, least in (("offset", offset, 0), ("stride", stride, 1), ("count", count, 1)):
        if value is not None:
            check_integer(name, value, least, 1 << 62)
    with open_samples(Path(path), sample_format) as samples:
        with naming(Path(path)):
            starts: Sequence[int]
            if offset is None and stride is None and samples.annotations:
                starts = _annotated(samples, symbols)
            else:
                whole = offset is None and stride is None and count is None
                starts = _regular(samples, symbols, offset or 0, stride or symbols, whole)
            capture = Capture(Path(path), samples, symbols, starts[:count])
        yield capture


def _regular(samples: Samples, symbols: int, offset: int, stride: int, whole: bool) -> range:
    starts = range(offset, samples.count - symbols + 1, stride)
    if not starts:
        raise InputError(
            f"its {samples.count} samples hold no packet of {symbols} from sample {offset} on"
        )
    if whole and samples.count % symbols:
        raise InputError(
            f"its {samples.count} samples are no whole number of packets of {symbols}: it is "
            "truncated, or needs --offset and --stride (--offset 0 ignores the rest)"
        )
    return starts


def _annotated(samples: Samples, symbols: int) -> list[int]:
    """Annotations of a packet's length, or failing that those of no length. Others are not ours."""
    marks = samples.annotations
    starts = [start for start, length in marks if length == symbols]
    starts = starts or [start for start, length in marks if length is None]
    if not starts:
        raise InputError(
            f"no annotation is {symbols} samples long (the first has {marks[0].length}): take one "
            "sample for each symbol of this link, or give --offset and --stride"
        )
    starts.sort()
    for start in (starts[0], starts[-1]):
        if not 0 <= start <= samples.count - symbols:
            raise InputError(
                f"the packet annotated at sample {start} is not within its {samples.count} "
                "samples: it is truncated"
            )
    return starts
