"""The RAM behind write-only registers. Each reader has its own copy, close to its logic."""

from typing import Protocol, TypeVar

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, memory

from ..parts.logic import log2, wire
from ..parts.ram import UNCHECKED, read_later
from ..parts.types import ShapeLike, ValueLike, View
from .registers import Bus, Register


class OnBus(Protocol):
    bus: Bus


C = TypeVar("C", bound=OnBus)


class Tables:
    """A component's share of the register map. Reset leaves its contents as they are."""

    def __init__(self, m: Module, bus: Bus, slots: int) -> None:
        self._m, self._bus, self._slots = m, bus, slots
        self._rams: dict[Register, memory.Memory] = {}
        self._values: dict[Register, Signal] = {}

    def setting(self, register: Register, bits: int, slot: Value) -> Value:
        """A slot's value, in the same cycle."""
        port = self._ram(register, bits, 1).read_port(domain="comb")
        self._m.d.comb += port.addr.eq(slot)
        return port.data

    def value(self, register: Register, shape: ShapeLike) -> Signal:
        """A register that has no slots."""
        if register not in self._values:
            m, hit = self._m, self._decode(register, 1)
            self._values[register] = Signal(shape, reset_less=True, name=register.name.lower())
            with m.If(self._bus.write & hit):
                m.d.sync += self._values[register].eq(self._bus.write_data)
        return self._values[register]

    def word(
        self, register: Register, bits: int, words: int, index: Value, enable: ValueLike
    ) -> Value:
        """One word of a table that has no slots, a cycle later."""
        return read_later(self._m, self._ram(register, bits, words), index, enable)

    def words(
        self, register: Register, bits: int, count: int, row: Value, enable: ValueLike
    ) -> View:
        """`count` neighbouring ones at once."""
        ram = self._ram(register, bits, register.words, count)
        return wire(self._m, read_later(self._m, ram, row, enable), data.ArrayLayout(bits, count))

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

    def entries(
        self,
        register: Register,
        bits: int,
        count: int,
        slot: Value,
        row: Value,
        enable: ValueLike = 1,
        words: int | None = None,
    ) -> View:
        """`count` neighbouring words of a slot's table at once, a cycle later."""
        words = words or register.words
        port = self._ram(register, bits, words, count).read_port()
        self._m.d.comb += port.addr.eq(Cat(row[: log2(words // count)], slot))
        self._m.d.comb += port.en.eq(enable)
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
        m, bus, slots = self._m, self._bus, self._slots_of(register)
        if register in self._rams:
            assert self._rams[register].shape == bits * count
            return self._rams[register]
        # A table without slots is written only while nothing runs.
        attrs, depth = {} if register.stride else UNCHECKED, slots * words // count
        ram = memory.Memory(shape=bits * count, depth=depth, init=[], attrs=attrs)
        m.submodules[register.name.lower()] = self._rams[register] = ram
        port, word = ram.write_port(granularity=bits), register.word(bus, words)
        hit = self._decode(register, words)
        m.d.comb += [
            port.addr.eq(Cat(word[log2(count) :], register.slot(bus, slots))),
            port.data.eq(bus.write_data[:bits].replicate(count)),
            port.en.eq((bus.write & hit) << word[: log2(count)]),
        ]
        return ram

    def _slots_of(self, register: Register) -> int:
        return self._slots if register.stride else 1

    def _decode(self, register: Register, words: int) -> Signal:
        # Inside an `If` or a state, it would take writes only while that holds.
        assert self._m.d._depth == 0, f"look {register.name} up outside any condition"
        hit = register.decode(self._m, self._bus, self._slots_of(register), words)
        self._accept(hit)
        return hit

    def _accept(self, condition: Value) -> None:
        with self._m.If(condition):
            self._m.d.comb += self._bus.writable.eq(1)
