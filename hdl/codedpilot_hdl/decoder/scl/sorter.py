"""Keeping the better half of the candidates."""

from collections.abc import Callable, Sequence

from amaranth import Cat, Const, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...parts.logic import flop, log2, select, wire
from ...parts.types import View


def rank(m: Module, metrics: Sequence[Value], hold: Callable[[Value], Value]) -> list[Value]:
    """Each metric's place in a stable sort, from all comparisons at once, each passed to `hold`."""
    count = len(metrics)
    beats = {(j, i): hold(metrics[j] < metrics[i]) for j in range(count) for i in range(j)}
    ahead = [
        [beats[j, i] if j > i else ~beats[i, j] for j in range(count) if j != i]
        for i in range(count)
    ]
    return [wire(m, _count_ones(flags), range(count)) for flags in ahead]


def _count_ones(flags: list[Value]) -> Value:
    """Full adders in LUTs: carry chains this short would only be slower."""
    columns, result = flags, []
    while columns:
        carries = []
        while len(columns) > 1:
            a, b, c = [*columns, Const(0)][:3]
            columns = [*columns[3:], a ^ b ^ c]
            carries.append(a & b | (a ^ b) & c)
        result.append(columns[0])
        columns = carries
    return Cat(result)


class Sorter(wiring.Component):
    """`Paths._split`: compares in one cycle, and gives the survivors, best first, in the next.

    The first half of `candidates` is each path's choice 0, the second its choice 1.
    """

    candidates: View
    survivors: View

    def __init__(self, list_size: int, metric_bits: int) -> None:
        survivor = data.StructLayout(
            {"metric": metric_bits, "parent": log2(list_size), "choice": 1}
        )
        super().__init__(
            {
                "candidates": In(data.ArrayLayout(metric_bits, 2 * list_size)),
                "survivors": Out(data.ArrayLayout(survivor, list_size)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        places = rank(m, list(self.candidates), lambda flag: flop(m, flag))
        metrics = flop(m, self.candidates)
        chosen = []
        for place, survivor in enumerate(self.survivors):
            here = [wire(m, own == place) for own in places]
            chosen.append(wire(m, select(zip(here, metrics, strict=True))))
            m.d.comb += [
                Cat(survivor.parent, survivor.choice).eq(
                    select(zip(here, range(len(here)), strict=True))
                ),
                survivor.metric.eq(chosen[place] - chosen[0] if place else 0),
            ]
        return m
