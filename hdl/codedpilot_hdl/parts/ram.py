"""Block RAM at no cost in logic."""

from typing import cast

from amaranth import Module
from amaranth.lib import memory

from .logic import flop
from .types import Carried, ShapeLike, ValueLike

#: With it, Yosys need not say what a read gives while its word is written. That would take a LUT
#: for each bit. It counts only where the read port's flop is described apart from the port.
UNCHECKED = {"no_rw_check": 1}
#: Left to itself, Yosys makes a shallow RAM of LUTs.
IN_BLOCKS = {"ram_style": "block"}


def read_later(m: Module, ram: memory.Memory, address: ValueLike, enable: ValueLike) -> Carried:
    port = ram.read_port(domain="comb")
    m.d.comb += port.addr.eq(address)
    return cast(Carried, flop(m, port.data, enable=enable))


class Ram:
    """One writer, and readers that never need a word in the cycle in which it is written."""

    def __init__(
        self, m: Module, name: str, shape: ShapeLike, depth: int, in_blocks: bool = False
    ) -> None:
        style = UNCHECKED | (IN_BLOCKS if in_blocks else {})
        self._m, self._ram = m, memory.Memory(shape=shape, depth=depth, init=[], attrs=style)
        m.submodules[name] = self._ram

    def write(self, address: ValueLike, word: ValueLike, enable: ValueLike) -> None:
        port = self._ram.write_port()
        self._m.d.comb += [port.addr.eq(address), port.data.eq(word), port.en.eq(enable)]

    def read(self, address: ValueLike, enable: ValueLike = 1) -> Carried:
        """The word, a cycle later."""
        return read_later(self._m, self._ram, address, enable)

    def read_now(self, address: ValueLike) -> Carried:
        """The word in this very cycle, which takes a RAM of LUTs."""
        port = self._ram.read_port(domain="comb")
        self._m.d.comb += port.addr.eq(address)
        return cast(Carried, port.data)
