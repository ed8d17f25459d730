"""From a recording's stored values to the converter words that the front end takes.

Every step works on blocks at fixed places, so that no word depends on how the stream was read.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, check_number
from ..link.radio import Radio
from .resampler import Resampler

#: A value from this size on is damage, and is taken as 0.
LARGEST = 1e30
_BLOCK = 1024
#: The first DC estimate looks this many symbols ahead, in runs of 16.
_AHEAD = 2048
_FULL_SCALE = (1 << 15) - 1
#: Floating-point samples are scaled up again after this many blocks 54 dB below full scale.
_PATIENCE = 1024


@dataclass(frozen=True)
class Tuning:
    """Where a link's signal is in a recording."""

    radio: Radio
    #: The recording's, in Hz. Without it, or without a `symbol_rate`, it has the link's samples.
    sample_rate: float | None = None
    #: Of the signal's centre from the recording's, in Hz.
    offset: float = 0.0
    swap_iq: bool = False

    def __post_init__(self) -> None:
        if self.sample_rate is None:
            object.__setattr__(self, "sample_rate", self.radio.sample_rate)
        else:
            check_number("the sample rate", self.sample_rate, 1, 1e12)
        if self.offset and self.sample_rate is None:
            raise InputError("a tuning offset needs a rate: give --sample-rate, or set symbol_rate")
        half = (self.sample_rate or 0) / 2
        check_number("the tuning offset", self.offset, -half, half)

    @property
    def symbol_rate(self) -> float | None:
        own = self.sample_rate and self.sample_rate / self.radio.samples_per_symbol
        return self.radio.symbol_rate or own

    @property
    def samples_per_symbol(self) -> float:
        """The recording's."""
        if self.sample_rate and self.radio.symbol_rate:
            return self.sample_rate / self.radio.symbol_rate
        return self.radio.samples_per_symbol


class Tuner:
    """One instance serves one stream."""

    def __init__(self, tuning: Tuning, part: np.dtype) -> None:
        self._tuning, self._part, self._resampler = tuning, part, None
        #: Samples of the recording for each that comes out.
        self.step = 1.0
        #: How many values were NaN or infinite, and were taken as 0.
        self.damaged = 0
        if tuning.sample_rate and tuning.radio.sample_rate not in (None, tuning.sample_rate):
            self._resampler = Resampler(tuning.radio, tuning.sample_rate, tuning.radio.sample_rate)
            self.step = self._resampler.down / self._resampler.up

    def tune(self, pieces: Iterable[NDArray]) -> Iterator[NDArray[np.int16]]:
        parts = self._centre(map(self._as_floats, pieces))
        if self._tuning.offset:
            parts = self._mix(parts)
        if self._resampler:
            parts = self._resample(self._resampler, parts)
        if self._part.itemsize > 2:
            return (_round(piece) for piece in _keep_in_range(parts))
        # A byte leaves a bit to spare, for the swing that was beside its DC.
        return (_round(piece * (128 if self._part.itemsize == 1 else 1)) for piece in parts)

    def _as_floats(self, stored: NDArray) -> NDArray:
        parts = centred(stored[:, ::-1] if self._tuning.swap_iq else stored)
        if stored.dtype.kind == "f" and not (good := np.abs(parts) < LARGEST).all():
            self.damaged += int((~good).sum())
            parts[~good] = 0
        return parts

    def _centre(self, pieces: Iterator[NDArray]) -> Iterator[NDArray]:
        """The front end follows DC slowly, so take off at once what there is at the start."""
        run, ahead = round(16 * self._tuning.samples_per_symbol), []
        for piece in pieces:
            ahead.append(piece)
            if sum(map(len, ahead)) >= run * _AHEAD // 16:
                break
        if not ahead:
            return
        first = np.concatenate(ahead)
        dc = _find_dc(as_complex(first[: run * _AHEAD // 16]).astype(complex), run)
        for piece in chain([first], pieces):
            if dc:
                as_complex(piece)[:] -= dc
            yield piece

    def _mix(self, pieces: Iterator[NDArray]) -> Iterator[NDArray]:
        assert self._tuning.sample_rate
        turns, done = -self._tuning.offset / self._tuning.sample_rate, 0
        within = np.exp(2j * np.pi * turns * np.arange(_BLOCK)).astype(np.complex64)
        for blocks in _in_blocks(pieces):
            numbers = done + np.arange(len(blocks))
            starts = np.exp(2j * np.pi * (turns * _BLOCK % 1 * numbers % 1)).astype(np.complex64)
            as_complex(blocks)[:] *= starts[:, None] * within
            done += len(blocks)
            yield blocks.reshape(-1, 2)

    @staticmethod
    def _resample(resampler: Resampler, pieces: Iterator[NDArray]) -> Iterator[NDArray]:
        yield from map(resampler.push, pieces)
        yield resampler.push(np.empty((0, 2), np.float32), last=True)


def centred(stored: NDArray) -> NDArray:
    """Stored values as new floats, about the middle of their type."""
    with np.errstate(all="ignore"):  # what is no number, or too large, stays so
        parts = stored.astype(np.float32, order="C")
    if stored.dtype.kind == "u":
        parts -= 1 << 8 * stored.dtype.itemsize - 1
    return parts


def as_complex(parts: NDArray) -> NDArray:
    return parts.view(np.complex64)[..., 0]


def _find_dc(samples: NDArray, run: int) -> complex:
    """The mean, mostly of the quiet runs; or 0 where bursts alone could have made it."""
    runs = samples[: len(samples) // run * run].reshape(-1, run)
    if not runs.any():
        return 0j
    weights = 1 / (runs.var(axis=1) + 1e-12 * np.abs(runs).max() ** 2)
    mean = complex(np.average(runs.mean(axis=1), weights=weights))
    return mean if abs(mean) ** 2 * 16 * weights.sum() > 3**2 else 0j


def _in_blocks(pieces: Iterator[NDArray]) -> Iterator[NDArray]:
    """As (block, sample, 2). Zeros fill the last."""
    held = np.empty((0, 2), np.float32)
    for piece in pieces:
        held = np.concatenate([held, piece]) if len(held) else piece
        whole, held = np.split(held, [len(held) - len(held) % _BLOCK])
        yield whole.reshape(-1, _BLOCK, 2)
    yield np.pad(held, ((0, -len(held) % _BLOCK), (0, 0))).reshape(-1, _BLOCK, 2)


def _keep_in_range(pieces: Iterator[NDArray]) -> Iterator[NDArray]:
    """Wide samples have no full scale. Their gain is a power of two that changes when it must.

    A change spoils a burst that it falls in, so it leaves the peak 18 dB to grow.
    """
    gain, quiet = math.inf, 0
    for blocks in _in_blocks(pieces):
        peaks = np.abs(blocks).reshape(-1, 2 * _BLOCK).max(axis=1).tolist()
        gains = np.zeros(len(peaks), np.float32)
        for number, peak in enumerate(peaks):
            if peak > 1e-30:
                quiet = quiet + 1 if peak * gain < _FULL_SCALE >> 9 else 0
                if peak * gain > _FULL_SCALE or quiet > _PATIENCE:
                    gain, quiet = 2.0 ** (12 - math.frexp(peak)[1]), 0
                gains[number] = gain
        yield (blocks * gains[:, None, None]).reshape(-1, 2)


def _round(parts: NDArray) -> NDArray[np.int16]:
    return np.rint(parts, out=parts).clip(-_FULL_SCALE, _FULL_SCALE, out=parts).astype(np.int16)
