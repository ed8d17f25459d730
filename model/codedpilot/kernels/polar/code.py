"""The CRC, encoding and rate recovery, on planes and rows."""

import numpy as np

from ...arrays import Flags, Integers
from ...polar.code import Code
from ..vector.jit import kernel
from ..vector.layout import Planes, Rows
from ..vector.simd import clamp, load, negate_where, saturating_add, store, to_mask
from .sc import transform


@kernel
def crc_parity(message: Planes, bits: int, taps: int) -> Planes:
    """The remainder of a long division, with a frame in each bit of a word."""
    offsets = np.array([bits - power for power in range(bits) if taps >> power & 1])
    rest = np.zeros(message.size + bits, np.uint64)
    rest[: message.size] = message
    for i in range(message.size):
        leading = rest[i]
        for offset in offsets:
            rest[np.uintp(i + offset)] ^= leading
    return rest[message.size :]


@kernel
def syndrome_of(bits: Planes, columns: Planes) -> Planes:
    """Word (j, i) of `columns` is all ones if bit i counts in bit j of the syndrome, else 0."""
    syndrome = np.zeros(columns.shape[0], np.uint64)
    for j in range(syndrome.size):
        total = np.uint64(0)
        for i in range(bits.size):
            total ^= bits[i] & columns[j, i]
        syndrome[j] = total
    return syndrome


def encode(code: Code, messages: Planes) -> Planes:
    """Encode each row of `messages`. Information bits beyond a row's end are 0."""
    return _encode(messages, code.length, code.information_indices, code.positions, code.inverted)


def recover(code: Code, llr: Rows, limit: float, mother: Rows) -> None:
    """`Code.recover`, into `mother`."""
    _recover(llr, code.positions, code.shortened, code.inverted, limit, mother)


@kernel
def _encode(
    messages: Planes, length: int, information: Integers, positions: Integers, inverted: Flags
) -> Planes:
    coded = np.empty((messages.shape[0], positions.size), np.uint64)
    for row in range(messages.shape[0]):
        u = np.zeros(length, np.uint64)
        for i in range(messages.shape[1]):
            u[information[i]] = messages[row, i]
        transform(u, 0, length)
        for i in range(positions.size):
            coded[row, i] = ~u[positions[i]] if inverted[i] else u[positions[i]]
    return coded


@kernel
def _recover(
    llr: Rows, positions: Integers, shortened: Flags, inverted: Flags, limit: float, mother: Rows
) -> None:
    for position in range(shortened.size):
        store(mother, position, limit * shortened[position])
    for i, position in enumerate(positions):
        every = np.uint64(-np.int64(inverted[i]))  # a random sequence would mislead a branch
        upright = negate_where(to_mask(every), load(llr, i))
        store(mother, position, clamp(saturating_add(load(mother, position), upright), limit))


@kernel
def undo_swap(decoded: Planes, information: Integers) -> Planes:
    """The bits that a pilot carried: see `resolve_rotation`."""
    message = decoded[:-2].copy()
    for i in range(1, message.size):
        if information[i] & 1 and information[i - 1] == information[i] - 1:
            message[i] ^= decoded[i - 1] & decoded[-2]
    return message
