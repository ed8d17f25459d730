"""Deciding a whole leaf at once."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ..parts.logic import flop, log2, select, wire
from ..parts.types import View
from .build import DecoderBuild, llr_word

T = TypeVar("T", Value, View)


def tree_heads(
    m: Module,
    row: list[T],
    combine: Callable[[T, T], T],
    levels_per_cycle: int,
    head_start: int = 0,
) -> list[T]:
    """Reduce `row` in pairs. Entry s of the result covers its first 2^s items.

    The logic before it has taken the time of `head_start` levels.
    """
    heads = [row[0]]
    for level in range(log2(len(row))):
        if level and (level + head_start) % levels_per_cycle == 0:
            row = [flop(m, item) for item in row]
        row = [combine(a, b) for a, b in zip(row[0::2], row[1::2], strict=True)]
        heads.append(row[0])
    return heads


def hard_bits(llrs: Iterable[View]) -> Value:
    return Cat(llr.negative & llr.magnitude.any() for llr in llrs)


def tiled(codeword: Value, size: int) -> Value:
    return codeword.replicate(size // len(codeword))


def sum_signs(
    m: Module, llrs: list[View], levels_per_cycle: int, head_start: int = 0
) -> list[Value]:
    """Whether the exact sum of the first 2, 4, 8, ... LLRs is negative.

    Ones' complement is one short for each negative LLR. Each adder takes one of those as its carry,
    which leaves only that of the first LLR for the comparison at the end.
    """

    def add(a: View, b: View) -> View:
        total = Cat(1, a.sum).as_signed() + Cat(b.owed, b.sum).as_signed()
        return pair(total[1:].as_signed(), a.owed)

    def pair(total: Value, owed: Value) -> View:
        return wire(m, Cat(total, owed), data.StructLayout({"sum": total.shape(), "owed": 1}))

    row = [pair(_ones_complement(llr), llr.negative) for llr in llrs]
    heads = tree_heads(m, row, add, levels_per_cycle, head_start)[1:]
    return [head.sum[-1] & ~(head.owed & head.sum.all()) for head in heads]


def _ones_complement(llr: View) -> Value:
    return Cat(llr.magnitude ^ llr.negative.replicate(len(llr.magnitude)), llr.negative).as_signed()


class NodeDecider(wiring.Component):
    """The codeword of a rate-1, repetition or parity node, repeated to fill `node_size` bits.

    `llr` must hold still for `wait_cycles`, in the last of which the codeword is ready. `kind`
    and `level` come a cycle ahead of that one.
    """

    llr: View
    kind: Signal
    level: Signal
    codeword: Signal

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        llr = llr_word(build.arithmetic.decoder_bits, build.node_size)
        super().__init__(
            {"llr": In(llr), "kind": In(2), "level": In(4), "codeword": Out(build.node_size)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        build, llrs = self._build, list(self.llr)
        limits, hard = build.arithmetic.node_limits, wire(m, hard_bits(llrs))

        def chosen(level: int, *kinds: Kind) -> Value:
            return flop(m, self.kind.matches(*kinds) & (self.level == level))

        signs = sum_signs(m, llrs[: limits.repetition], build.node_levels_per_cycle)
        repeated = select(
            (chosen(level, Kind.REPETITION), negative)
            for level, negative in enumerate(signs, start=1)
        )
        flips = select(
            (chosen(level, Kind.PARITY) & hard[: 1 << level].xor(), tiled(weakest.place, len(hard)))
            for level, weakest in enumerate(self._weakest(m, limits.parity))
            if level >= 2
        )
        own = select(  # smaller rate-1 nodes are taken straight off the lanes
            (chosen(level, Kind.RATE1, Kind.PARITY), tiled(hard[: 1 << level], len(hard)))
            for level in range(2, log2(len(hard)) + 1)
        )
        m.d.comb += self.codeword.eq(own ^ flips | wire(m, repeated).replicate(len(hard)))
        return m

    def _weakest(self, m: Module, size: int) -> list[View]:
        """The least magnitude of the first 1, 2, 4, ... LLRs, and one-hot the first that has it."""

        def entry(magnitude: Value, place: Value) -> View:
            layout = data.StructLayout({"magnitude": len(magnitude), "place": len(place)})
            return wire(m, Cat(magnitude, place), layout)

        def lesser(a: View, b: View) -> View:
            later = wire(m, b.magnitude < a.magnitude)
            place = Cat(Mux(later, 0, a.place), Mux(later, b.place, 0))
            return entry(Mux(later, b.magnitude, a.magnitude), place)

        row = [entry(llr.magnitude, Const(1)) for llr in list(self.llr)[:size]]
        return tree_heads(m, row, lesser, self._build.node_levels_per_cycle)
