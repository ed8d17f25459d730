"""Small pieces of logic that every core uses."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar, cast, overload

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueCastable
from amaranth.lib import data

from .types import ShapeLike, ValueLike, View

T = TypeVar("T")


def log2(power_of_two: int) -> int:
    return power_of_two.bit_length() - 1


def fold(combine: Callable[[T, T], T], items: Iterable[T]) -> T:
    """Reduce as a balanced tree, whose depth is logarithmic."""
    row = list(items)
    while len(row) > 1:
        pairs = [combine(a, b) for a, b in zip(row[0::2], row[1::2], strict=False)]
        row = pairs + row[2 * len(pairs) :]
    return row[0]


def bits_of(value: Value) -> list[Value]:
    return [value[i] for i in range(len(value))]


def select(choices: Iterable[tuple[ValueLike, ValueLike]]) -> Value:
    """The value whose condition holds, or 0. At most one may."""
    return fold(operator.or_, [Const(0), *(Mux(when, value, 0) for when, value in choices)])


def lookup(index: Value, values: Sequence[ValueLike]) -> Value:
    """`values[index]`, or 0 beyond the end."""
    return select((index == i, value) for i, value in enumerate(values))


def follow(entries: Iterable[ValueLike], pointer: Value) -> Value:
    """`entries[pointer]` as a tree of multiplexers, for a pointer that is known to be in range."""
    row = [Value.cast(entry) for entry in entries]
    for bit in bits_of(pointer):
        pairs = [Mux(bit, high, low) for low, high in zip(row[0::2], row[1::2], strict=False)]
        row = pairs + row[2 * len(pairs) :]
    return row[0]


def bit_length(value: Value) -> Value:
    """The bits that an unsigned value needs."""
    return select((value[i] & ~value[i + 1 :].any(), i + 1) for i in range(len(value)))


def within(index: int, offset: Value) -> Value:
    """Whether every 1 of `index` is a 1 of `offset`: then u[offset] reaches x[index]."""
    return (~offset & Const(index, len(offset))) == 0


def polar_transform(bits: Value) -> Value:
    result = bits_of(bits)
    for level in range(log2(len(result))):
        span = 1 << level
        result = [bit if i & span else bit ^ result[i + span] for i, bit in enumerate(result)]
    return Cat(result)


def record(layout: data.Layout, reset_less: bool = False, name: str | None = None) -> View:
    """A signal with fields or elements."""
    return cast(View, Signal(layout, reset_less=reset_less, name=name, src_loc_at=1))


@overload
def wire(m: Module, value: ValueLike, shape: data.Layout) -> View: ...  # type: ignore[overload-overlap]
@overload
def wire(m: Module, value: View) -> View: ...
@overload
def wire(m: Module, value: Value, shape: ShapeLike | None = None) -> Signal: ...
def wire(m: Module, value: ValueLike, shape: ShapeLike | None = None) -> Signal | View:
    """Name a value, so that its logic is described once however often it is used."""
    signal = Signal(_shape_of(value) if shape is None else shape, src_loc_at=1)
    m.d.comb += signal.eq(value)
    return signal


@overload
def flop(m: Module, value: ValueLike, shape: data.Layout, enable: ValueLike = 1) -> View: ...  # type: ignore[overload-overlap]
@overload
def flop(m: Module, value: View, *, enable: ValueLike = 1) -> View: ...
@overload
def flop(
    m: Module, value: Value, shape: ShapeLike | None = None, enable: ValueLike = 1
) -> Signal: ...
def flop(
    m: Module, value: ValueLike, shape: ShapeLike | None = None, enable: ValueLike = 1
) -> Signal | View:
    """A value one cycle later. Data needs no reset, and leaving it out saves routing."""
    signal = Signal(_shape_of(value) if shape is None else shape, reset_less=True, src_loc_at=1)
    with m.If(enable):
        m.d.sync += signal.eq(value)
    return signal


def flops(m: Module, value: Value, cycles: int) -> Value:
    """The same, some cycles later."""
    for _ in range(cycles):
        value = flop(m, value)
    return value


def _shape_of(value: ValueLike) -> ShapeLike:
    return (value if isinstance(value, ValueCastable) else Value.cast(value)).shape()


def counter(m: Module, last: Value, advance: Value) -> tuple[Signal, Signal]:
    """An index that runs from 0 to `last` and round again, and whether it is at its end."""
    index = Signal(max(len(last), 1), src_loc_at=1)
    ends = wire(m, index >= last)
    with m.If(advance):
        m.d.sync += index.eq(Mux(ends, 0, index + 1))
    return index, ends


def delay(m: Module, flag: Value, cycles: int = 1) -> Value:
    """A control signal some cycles later. Reset clears it."""
    for _ in range(cycles):
        later = Signal(flag.shape(), src_loc_at=1)
        m.d.sync += later.eq(flag)
        flag = later
    return flag
