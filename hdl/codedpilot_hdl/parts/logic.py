"""Small pieces of logic that every core uses."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from amaranth import Cat, Const, Module, Mux, ShapeLike, Signal, Value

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


def select(choices: Iterable[tuple[Value, Any]]) -> Value:
    """The value whose condition holds, or 0. At most one may."""
    return fold(operator.or_, [Const(0), *(Mux(when, value, 0) for when, value in choices)])


def lookup(index: Value, values: Sequence[Any]) -> Value:
    """`values[index]`, or 0 beyond the end."""
    return select((index == i, value) for i, value in enumerate(values))


def follow(entries: Iterable[Any], pointer: Value) -> Value:
    """`entries[pointer]` as a tree of multiplexers, for a pointer that is known to be in range."""
    row = [Value.cast(entry) for entry in entries]
    for bit in pointer:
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
    result = list(bits)
    for level in range(log2(len(result))):
        span = 1 << level
        result = [bit if i & span else bit ^ result[i + span] for i, bit in enumerate(result)]
    return Cat(result)


def wire(m: Module, value: Any, shape: ShapeLike | None = None) -> Any:
    """Name a value, so that its logic is described once however often it is used."""
    signal = Signal(value.shape() if shape is None else shape, src_loc_at=1)
    m.d.comb += signal.eq(value)
    return signal


def flop(m: Module, value: Any, shape: ShapeLike | None = None, enable: Any = 1) -> Any:
    """A value one cycle later. Data needs no reset, and leaving it out saves routing."""
    signal = Signal(value.shape() if shape is None else shape, reset_less=True, src_loc_at=1)
    with m.If(enable):
        m.d.sync += signal.eq(value)
    return signal


def delay(m: Module, flag: Value, cycles: int = 1) -> Value:
    """A control signal some cycles later. Reset clears it."""
    for _ in range(cycles):
        later = Signal(flag.shape(), src_loc_at=1)
        m.d.sync += later.eq(flag)
        flag = later
    return flag
