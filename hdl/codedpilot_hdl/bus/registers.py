"""Register maps, and the plain bus on which a core serves one."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from amaranth import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike

from ..exchange import Write
from ..parts.logic import log2

ADDRESS_BITS = 20

#: One access, as the host sees it. `address` counts bytes. It and `write_data` are steady from
#: two cycles before `write` pulses, which is also when `read_data` and the verdicts are sampled.
BUS = wiring.Signature(
    {
        "address": Out(ADDRESS_BITS),
        "write": Out(1),
        "write_data": Out(32),
        "read_data": In(32),
        "readable": In(1),
        "writable": In(1),
    }
)


class Bus(Protocol):
    address: Signal
    write: Signal
    write_data: Signal
    read_data: Signal
    readable: Signal
    writable: Signal


@dataclass(frozen=True)
class Register:
    """A 32-bit register, or a table of `words` of them; once for each slot if it has a `stride`.

    `words` and `stride` are powers of two, and each table is aligned to its size.
    """

    name: str
    offset: int
    access: str
    meaning: str
    words: int = 1
    stride: int = 0

    def address(self, slot: int = 0, word: int = 0) -> int:
        return self.offset + slot * self.stride + 4 * word

    def writes(self, slot: int, words: ArrayLike) -> list[Write]:
        """Those that put a value, or each of a table's, into a slot, in two's complement."""
        return [
            (self.address(slot, i), int(word) % (1 << 32)) for i, word in enumerate(np.ravel(words))
        ]

    def slot(self, bus: Bus, slots: int) -> Value:
        return bus.address[log2(self.stride) :][: log2(slots)]

    def word(self, bus: Bus, words: int) -> Value:
        return bus.address[2:][: log2(words)]

    def decode(self, m: Module, bus: Bus, slots: int = 1, words: int | None = None) -> Signal:
        """Whether the bus addressed this register in the last cycle."""
        free = (slots - 1) * self.stride | 4 * (words or self.words) - 1
        hit = Signal(name=f"at_{self.name.lower()}", reset_less=True)  # tables load in reset too
        m.d.sync += hit.eq(bus.address & ~Const(free, ADDRESS_BITS) == self.offset)
        return hit
