"""Between frame-first arrays and the rows and planes of the kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bits
from .jit import helper, kernel
from .simd import LANES, Vector, interleave_lanes, interleave_sixteens, load, new_rows, store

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
def _shuffle_four(interleave: Any, source: Rows, start: int, step: int) -> tuple[Vector, ...]:
    """Two of the six rounds of interleaving that transpose a 64 × 64 tile."""
    a0, a1 = interleave(load(source, start), load(source, start + 2 * step))
    a2, a3 = interleave(load(source, start + step), load(source, start + 3 * step))
    return interleave(a0, a2) + interleave(a1, a3)


@helper
def _transpose_tile(
    source: Rows, start: int, step: int, target: Rows, first: int, scratch: Rows
) -> None:
    for i in range(16):
        rows = _shuffle_four(interleave_sixteens, source, start + i * step, 16 * step)
        for j in range(4):
            store(scratch, 16 * j + i, rows[j])
    for group in range(0, LANES, 16):
        for i in range(4):
            rows = _shuffle_four(interleave_lanes, scratch, group + i, 4)
            for j in range(4):
                store(scratch, LANES + 4 * j + i, rows[j])
        for i in range(4):
            rows = _shuffle_four(interleave_lanes, scratch, LANES + 4 * i, 1)
            for j in range(4):
                store(target, first + group + 4 * i + j, rows[j])


@kernel
def transpose_frames(frames: NDArray, rows: Rows) -> None:
    """Write up to 64 frames into `rows` of the same type. Spare lanes stay as they are."""
    tiles = frames.shape[1] // LANES
    if len(frames) < LANES or not tiles:
        for lane in range(len(frames)):
            for row in range(frames.shape[1]):
                rows[row, lane] = frames[lane, row]
        return
    scratch = new_rows(LANES + 16, rows.dtype)
    for tile in range(tiles):
        _transpose_tile(frames, tile, tiles, rows, tile * LANES, scratch)


@kernel
def transpose_planes(planes: Planes, frames: Bits) -> None:
    """Write planes into up to 64 frames of bytes, whose length is padded to a multiple of 64."""
    tiles, octets = frames.shape[1] // LANES, planes.view(np.uint8)
    eights = np.empty((8, tiles * LANES), np.uint8)  # byte j of each plane, for frames 8j and on
    for i in range(planes.size):
        for j in range(8):
            eights[j, i] = octets[8 * i + j]
    for frame in range(len(frames)):
        for tile in range(tiles):
            bits = load(eights, (frame >> 3) * tiles + tile) >> (frame & 7) & 1
            store(frames, frame * tiles + tile, bits)
