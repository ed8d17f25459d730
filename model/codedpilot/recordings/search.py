"""Searching a recording, or standard input, for the bursts of a link with `[radio]`."""

import os
import select
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..link.settings import Link
from ..radio.bursts import Bursts
from ..radio.plan import plan_of
from .containers import naming, open_samples
from .datatypes import part_type
from .samples import Samples, whole_samples
from .survey import Excerpt, diagnose
from .tuner import Tuner, Tuning

STANDARD_STREAM = "-"
#: Samples read at a time: enough bursts to fill the kernels' lanes.
_PIECE = 1 << 19
#: The longest that samples from a pipe wait for more.
_GATHER_S = 0.05


class Search:
    """An open recording. It is read once, by `bursts` or by `words`."""

    def __init__(
        self,
        link: Link,
        name: str,
        pieces: Iterable[NDArray],
        part: np.dtype,
        tuning: Tuning,
        samples: Samples | None = None,
    ) -> None:
        self.link, self.name, self.part, self.tuning = link, name, part, tuning
        #: None for standard input.
        self.samples = samples
        self.warnings: list[str] = []
        #: The loudest stretch so far.
        self.excerpt = Excerpt(tuning.samples_per_symbol)
        self._pieces, self._tuner = pieces, Tuner(tuning, part)

    @property
    def burst_samples(self) -> int:
        """A burst's length in the recording, with both tails."""
        return round(plan_of(self.link).samples * self._tuner.step)

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.name}: {text}")

    def words(self) -> Iterator[NDArray[np.int16]]:
        """What the front end is given."""
        yield from self._tuner.tune(map(self.excerpt.watch, self._pieces))
        if self._tuner.damaged:
            self.warn(
                f"{self._tuner.damaged} values are NaN or beyond any signal's, and are taken as 0: "
                "it is damaged, or of another format"
            )

    def bursts(self) -> Iterator[Bursts]:
        """Each as soon as it is known, with its start in the recording's samples."""
        from ..radio.stream import receive

        for bursts in receive(self.link, self.words()):
            yield replace(bursts, start=bursts.start * self._tuner.step)

    def diagnose(self) -> None:
        """For when nothing passed: add to the warnings what was there, as far as it was read."""
        for finding in diagnose(self.link, self.tuning, self.excerpt.loudest()[1]):
            self.warn(finding)


@contextmanager
def open_search(
    link: Link,
    path: str | PathLike[str],
    *,
    sample_format: str | None = None,
    sample_rate: float | None = None,
    tuning_offset: float = 0.0,
    swap_iq: bool = False,
) -> Iterator[Search]:
    """A file, or `-` for raw samples on standard input.

    `sample_rate` overrides the file's. `tuning_offset` is where the signal lies, in Hz.
    """
    radio = plan_of(link).radio
    if str(path) == STANDARD_STREAM:
        if sample_format is None:
            raise InputError("standard input has no name: give --format cf32, ci16, ci8 or cu8")
        part, tuning = part_type(sample_format), Tuning(radio, sample_rate, tuning_offset, swap_iq)
        pieces = _read_pipe(sys.stdin.fileno(), part, lambda text: search.warn(text))
        search: Search = Search(link, "standard input", pieces, part, tuning)
        yield search
        return
    with open_samples(Path(path), sample_format) as samples:
        with naming(Path(path)):
            rate = samples.sample_rate if sample_rate is None else sample_rate
            tuning = Tuning(radio, rate, tuning_offset, swap_iq)
            search = Search(
                link, str(path), _read_file(Path(path), samples), samples.part, tuning, samples
            )
        for warning in samples.warnings:
            search.warn(warning)
        if gaps := sum(segment.lost != 0 for segment in samples.segments):
            search.warn(f"its recorder lost samples in {gaps} places, and bursts there with them")
        yield search


def _read_file(path: Path, samples: Samples) -> Iterator[NDArray]:
    for first in range(0, samples.count, _PIECE):
        with naming(path):
            stored = samples.read(first, min(_PIECE, samples.count - first))
        yield stored


def _read_pipe(descriptor: int, part: np.dtype, warn: Callable[[str], None]) -> Iterator[NDArray]:
    """A pipe gives little at a time, so reads are gathered."""
    size, held, ended = 2 * part.itemsize, bytearray(), False
    while not ended:
        held += (read := os.read(descriptor, _PIECE * size))
        deadline = time.monotonic() + _GATHER_S
        while read and len(held) < _PIECE * size and _readable(descriptor, deadline):
            held += (read := os.read(descriptor, _PIECE * size))
        whole, ended = len(held) - len(held) % size, not read
        piece, held = held, held[whole:]
        yield np.frombuffer(piece, part, whole // part.itemsize).reshape(-1, 2)
    remarks: list[str] = []
    whole_samples(len(held), size, remarks)
    for remark in remarks:
        warn(remark)


def _readable(descriptor: int, deadline: float) -> bool:
    wait = deadline - time.monotonic()
    # Windows cannot wait for a pipe: there a read blocks until more comes.
    return wait > 0 and (os.name == "nt" or bool(select.select([descriptor], [], [], wait)[0]))
