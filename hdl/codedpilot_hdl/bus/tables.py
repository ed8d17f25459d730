"""The RAM behind write-only registers. Each reader has its own copy, close to its logic."""

from typing import Protocol, TypeVar

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, memory

from ..parts.logic import log2, wire
from ..parts.types import ValueLike, View
from .registers import Bus, Register


class OnBus(Protocol):
    bus: Bus


C = TypeVar("C", bound=OnBus)


class Tables:
    """A component's share of the register map. Reset leaves its contents as they are."""

    def __init__(self, m: Module, bus: Bus, slots: int) -> None:
        self._m, self._bus, self._slots = m, bus, slots
        self._rams: dict[Register, memory.Memory] = {}

    def setting(self, register: Register, bits: int, slot: Value) -> Value:
        """A slot's value, in the same cycle."""
        port = self._ram(register, bits, 1).read_port(domain="comb")
        self._m.d.comb += port.addr.eq(slot)
        return port.data

    def entry(
        self,
        register: Register,
        bits: int,
        words: int,
        slot: Value,
        index: Value,
        enable: ValueLike = 1,
    ) -> Value:
        """One word of a slot's table, a cycle later."""
        port, word = self._ram(register, bits, words).read_port(), Signal(log2(words))
        self._m.d.comb += [word.eq(index), port.addr.eq(Cat(word, slot)), port.en.eq(enable)]
        return port.data

    def entries(self, register: Register, bits: int, count: int, slot: Value, row: Value) -> View:
        """`count` neighbouring words of a slot's table at once, a cycle later."""
        port = self._ram(register, bits, register.words, count).read_port()
        self._m.d.comb += port.addr.eq(Cat(row[: log2(register.words // count)], slot))
        return wire(self._m, port.data, data.ArrayLayout(bits, count))

    def add(self, name: str, component: C) -> C:
        """Add a submodule that has tables of its own, and let it see the writes too."""
        self._m.submodules[name] = component
        self._m.d.comb += [
            component.bus.address.eq(self._bus.address),
            component.bus.write.eq(self._bus.write),
            component.bus.write_data.eq(self._bus.write_data),
        ]
        self._accept(component.bus.writable)
        return component

    def _ram(self, register: Register, bits: int, words: int, count: int = 1) -> memory.Memory:
        m, bus = self._m, self._bus
        # Inside an `If` or a state, the RAM would take writes only while that holds.
        assert m.d._depth == 0, f"look {register.name} up outside any condition"
        if register in self._rams:
            assert self._rams[register].shape == bits * count
            return self._rams[register]
        ram = memory.Memory(shape=bits * count, depth=self._slots * words // count, init=[])
        m.submodules[register.name.lower()] = self._rams[register] = ram
        port, word = ram.write_port(granularity=bits), register.word(bus, words)
        hit = register.decode(m, bus, self._slots, words)
        m.d.comb += [
            port.addr.eq(Cat(word[log2(count) :], register.slot(bus, self._slots))),
            port.data.eq(bus.write_data[:bits].replicate(count)),
            port.en.eq((bus.write & hit) << word[: log2(count)]),
        ]
        self._accept(hit)
        return ram

    def _accept(self, condition: Value) -> None:
        with self._m.If(condition):
            self._m.d.comb += self._bus.writable.eq(1)
