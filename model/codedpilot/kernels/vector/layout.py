"""Between frame-first arrays and the rows and planes of the kernels."""

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits
from .jit import helper, kernel
from .simd import LANES, Vector, interleave, load, new_rows, splat, store, to_mask, where

Rows = NDArray
Planes = NDArray[np.uint64]


def to_rows(frames: NDArray, dtype: type) -> Rows:
    """Up to 64 frames as rows. Spare lanes are 0."""
    rows = np.zeros((frames[0].size, LANES), dtype)
    rows[:, : len(frames)] = frames.reshape(len(frames), -1).T
    return rows


def to_planes(bits: Bits) -> Planes:
    return np.packbits(to_rows(bits, np.uint8), bitorder="little").view("<u8")


def from_planes(planes: Planes) -> Bits:
    """Planes of any shape to bits with a leading axis of 64 frames."""
    bits = np.unpackbits(planes.ravel().view(np.uint8), bitorder="little")
    return from_rows(bits.reshape(*planes.shape, LANES))


def from_rows(rows: Rows) -> NDArray:
    return np.moveaxis(rows, -1, 0)


@helper
def _shuffle_eight(source: Rows, start: int, step: int) -> tuple[Vector, ...]:
    """Three of the six rounds of interleaving that transpose a 64 × 64 tile."""
    a0, a1 = interleave(load(source, start), load(source, start + 4 * step))
    a2, a3 = interleave(load(source, start + step), load(source, start + 5 * step))
    a4, a5 = interleave(load(source, start + 2 * step), load(source, start + 6 * step))
    a6, a7 = interleave(load(source, start + 3 * step), load(source, start + 7 * step))
    b0, b1 = interleave(a0, a4)
    b2, b3 = interleave(a1, a5)
    b4, b5 = interleave(a2, a6)
    b6, b7 = interleave(a3, a7)
    return interleave(b0, b4) + interleave(b1, b5) + interleave(b2, b6) + interleave(b3, b7)


@helper
def _transpose_tile(
    source: Rows, start: int, step: int, target: Rows, first: int, stride: int, scratch: Rows
) -> None:
    for i in range(8):
        rows = _shuffle_eight(source, start + i * step, 8 * step)
        for j in range(8):
            store(scratch, 8 * i + j, rows[j])
    for i in range(8):
        rows = _shuffle_eight(scratch, i, 8)
        for j in range(8):
            store(target, first + (8 * i + j) * stride, rows[j])


@kernel
def transpose_frames(frames: NDArray, rows: Rows) -> None:
    """Write up to 64 frames into `rows` of the same type. Spare lanes stay as they are."""
    tiles = frames.shape[1] // LANES
    if len(frames) < LANES or not tiles:
        for lane in range(len(frames)):
            for row in range(frames.shape[1]):
                rows[row, lane] = frames[lane, row]
        return
    scratch = new_rows(LANES, rows.dtype)
    for tile in range(tiles):
        _transpose_tile(frames, tile, tiles, rows, tile * LANES, 1, scratch)


@kernel
def transpose_planes(planes: Planes, frames: Bits) -> None:
    """Write planes into up to 64 frames of bytes, whose length is padded to a multiple of 64."""
    if len(frames) < LANES:
        for lane in range(len(frames)):
            for row in range(planes.size):
                frames[lane, row] = planes[row] >> np.uint64(lane) & np.uint64(1)
        return
    tiles = frames.shape[1] // LANES
    bits, scratch = new_rows(LANES, np.uint8), new_rows(LANES, np.uint8)
    for tile in range(tiles):
        for row in range(min(LANES, planes.size - tile * LANES)):
            store(bits, row, where(to_mask(planes[tile * LANES + row]), splat(np.uint8(1)), 0))
        _transpose_tile(bits, 0, 1, frames, tile, tiles, scratch)
