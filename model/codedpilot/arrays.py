"""Array types, and the checks on arrays that come from a caller."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Bits = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
#: What stages put out, by the name of each vector file.
Stages = dict[str, np.ndarray]


def _as_array(name: str, values: ArrayLike, kinds: str, length: int | None) -> NDArray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in kinds:
        raise InputError(f"{name} cannot be of type {array.dtype}")
    if array.ndim == 0 or length not in (None, array.shape[-1]):
        wanted = "an axis" if length is None else f"a last axis of {length}"
        raise InputError(f"{name} must have {wanted}, but its shape is {array.shape}")
    if array.dtype.kind in "fc" and not np.isfinite(array).all():
        place = tuple(np.argwhere(~np.isfinite(array))[0].tolist())
        what = "NaN" if np.isnan(array[place]) else "infinite"
        raise InputError(f"{name}{list(place)} is {what}: every value must be finite")
    return array


def as_bits(name: str, values: ArrayLike, length: int | None = None) -> Bits:
    array = _as_array(name, values, "biuf", length)
    if ((array != 0) & (array != 1)).any():
        raise InputError(f"{name} must hold only 0 and 1")
    return array.astype(np.uint8)


def as_words(name: str, values: ArrayLike, bits: int, length: int | None = None) -> Integers:
    """Integers that fit two's-complement words of `bits` bits."""
    array = _as_array(name, values, "iu", length)
    low, high = -(1 << (bits - 1)), (1 << (bits - 1)) - 1
    if array.size and (int(array.min()) < low or int(array.max()) > high):
        raise InputError(f"{name} must be {bits}-bit integers, from {low} to {high}")
    return array.astype(np.int64)


def as_reals(name: str, values: ArrayLike, length: int | None = None) -> Reals:
    return _as_array(name, values, "iuf", length).astype(np.float64, copy=False)


def as_complexes(name: str, values: ArrayLike, length: int | None = None) -> Complexes:
    return _as_array(name, values, "iufc", length).astype(np.complex128, copy=False)


def merge_last_axes(array: NDArray) -> NDArray:
    """Join the last two axes. Unlike a reshape to -1, this works on empty batches."""
    return array.reshape(*array.shape[:-2], array.shape[-2] * array.shape[-1])


def split_last_axis(array: NDArray, size: int) -> NDArray:
    """Cut the last axis into runs of `size`."""
    return array.reshape(*array.shape[:-1], array.shape[-1] // size, size)


def pick_trial(trials: NDArray, chosen: Integers) -> NDArray:
    """Drop the axis of `trials` that follows those of `chosen`, keeping the chosen entry."""
    index = chosen.reshape(chosen.shape + (1,) * (trials.ndim - chosen.ndim))
    return np.take_along_axis(trials, index, axis=chosen.ndim).squeeze(chosen.ndim)
