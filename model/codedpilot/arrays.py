"""Array types, and the checks on arrays that come from a caller."""

import bitstring
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Bits = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

MAX_RNTI = 0xFFFF
#: What stages put out, by the name of each vector file.
Stages = dict[str, np.ndarray]


def _as_array(
    name: str, values: ArrayLike, kinds: str, length: int | None, infinite: bool = False
) -> NDArray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in kinds:
        raise InputError(f"{name} cannot be of type {array.dtype}")
    if array.ndim == 0 or length not in (None, array.shape[-1]):
        wanted = "an axis" if length is None else f"a last axis of {length}"
        raise InputError(f"{name} must have {wanted}, but its shape is {array.shape}")
    if (
        array.dtype.kind in "fc"
        and (bad := np.isnan(array) if infinite else ~np.isfinite(array)).any()
    ):
        place = tuple(np.argwhere(bad)[0].tolist())
        what = "NaN" if np.isnan(array[place]) else "infinite"
        wanted = "a number" if infinite else "finite"
        raise InputError(f"{name}{list(place)} is {what}: every value must be {wanted}")
    return array


def _unpacked(values: ArrayLike) -> ArrayLike:
    """Each `bitstring.Bits` as a row of bits."""
    if isinstance(values, bitstring.Bits):
        return np.unpackbits(np.frombuffer(values.tobytes(), np.uint8), count=len(values))
    if isinstance(values, list | tuple) and values and not np.isscalar(values[0]):
        return [_unpacked(row) for row in values]  # type: ignore[return-value]
    return values


def as_bits(name: str, values: ArrayLike, length: int | None = None) -> Bits:
    """An array of 0 and 1, from that or from a `bitstring.Bits` or a list of them."""
    array = _as_array(name, _unpacked(values), "biuf", length)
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


def as_llrs(values: ArrayLike, length: int, infinite: bool = False) -> Reals:
    array = _as_array("llr", values, "biuf", length, infinite)
    return _signed(array).astype(np.float64, copy=False)


def as_llr_words(values: ArrayLike, length: int) -> Integers:
    """Signed bytes, as at a core's port."""
    return as_words("llr", _signed(_as_array("llr", values, "biu", length)), 8)


def _signed(llr: NDArray) -> NDArray:
    if llr.dtype.kind in "bu":
        raise InputError(
            f"llr is of type {llr.dtype}, which is unsigned, but the LLR of a 1 is negative. "
            "1 - 2 * bits wraps around when the bits are uint8: write 1.0 - 2 * bits"
        )
    return llr


def as_rntis(values: ArrayLike) -> Integers:
    """One RNTI, or an array of them."""
    array = _as_array("rnti", [values], "iu", None)[0]  # type: ignore[arg-type]
    if array.size and (array.min() < 0 or int(array.max()) > MAX_RNTI):
        raise InputError(f"rnti must be from 0 to {MAX_RNTI}")
    return np.asarray(array, np.int64)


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
