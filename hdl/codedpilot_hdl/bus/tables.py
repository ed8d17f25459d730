"""The RAM behind write-only registers. Each reader has its own copy, close to its logic."""

from collections.abc import Iterable
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import memory

from ..parts.logic import log2
from .registers import Register


class Tables:
    """A component's share of the register map. Reset leaves its contents as they are."""

    def __init__(self, m: Module, bus: Any, slots: int) -> None:
        self._m, self._bus, self._slots = m, bus, slots

    def setting(self, register: Register, bits: int, slot: Value) -> Value:
        """A slot's value, in the same cycle."""
        port = self._ram(register, bits, 1).read_port(domain="comb")
        self._m.d.comb += port.addr.eq(slot)
        return port.data

    def entry(
        self, register: Register, bits: int, words: int, slot: Value, index: Value, enable: Any = 1
    ) -> Value:
        """One word of a slot's table, a cycle later."""
        port, word = self._ram(register, bits, words).read_port(), Signal(log2(words))
        self._m.d.comb += [word.eq(index), port.addr.eq(Cat(word, slot)), port.en.eq(enable)]
        return port.data

    def share(self, components: Iterable[Any]) -> None:
        """Let components with tables of their own see the writes too."""
        for component in components:
            for name in ("address", "write", "write_data"):
                self._m.d.comb += getattr(component.bus, name).eq(getattr(self._bus, name))
            self._accept(component.bus.writable)

    def _ram(self, register: Register, bits: int, words: int) -> memory.Memory:
        m, bus = self._m, self._bus
        # Inside an `If` or a state, the RAM would take writes only while that holds.
        assert m.d._depth == 0, f"look {register.name} up outside any condition"
        ram = memory.Memory(shape=bits, depth=self._slots * words, init=[])
        m.submodules += ram
        port, hit = ram.write_port(), register.decode(m, bus, self._slots, words)
        m.d.comb += [
            port.addr.eq(Cat(register.word(bus, words), register.slot(bus, self._slots))),
            port.data.eq(bus.write_data),
            port.en.eq(bus.write & hit),
        ]
        self._accept(hit)
        return ram

    def _accept(self, condition: Value) -> None:
        with self._m.If(condition):
            self._m.d.comb += self._bus.writable.eq(1)
