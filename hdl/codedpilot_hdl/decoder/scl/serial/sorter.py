"""Keeping the better half of the candidates, as they come."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....parts.logic import delay, flop, wire
from ....parts.types import View


class SerialSorter(wiring.Component):
    """Inserts a path's two `candidates` in each cycle. They have a `metric` and a `choice`.

    In the cycle after the `last`, it is `full`, and the `survivors` stand best first.
    """

    candidates: View
    valid: Signal
    last: Signal
    survivors: View
    full: Signal

    def __init__(self, candidate: data.StructLayout, list_size: int) -> None:
        super().__init__(
            {
                "candidates": In(data.ArrayLayout(candidate, 2)),
                "valid": In(1),
                "last": In(1),
                "survivors": Out(data.ArrayLayout(candidate, list_size)),
                "full": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, (zero, one), cells = Module(), self.candidates, list(self.survivors)
        m.d.comb += self.full.eq(delay(m, self.valid & self.last))
        filled = Signal(len(cells))
        m.d.sync += filled.eq(Mux(self.valid, Cat(1, 1, filled), 0))
        swapped = wire(m, one.metric < zero.metric)
        better, worse = wire(m, Mux(swapped, one, zero)), wire(m, Mux(swapped, zero, one))

        # Whether either candidate, and whether both, go before each cell. Two places lead the row.
        either: list[Value] = [Const(0)] * 2
        both: list[Value] = [Const(0)] * 2
        for i, cell in enumerate(cells):
            first, second = (
                Cat(0, zero.metric) < Cat(cell.choice, cell.metric),
                one.metric < cell.metric,
            )
            either.append(wire(m, first | second | ~filled[i]))
            both.append(wire(m, first & second | ~filled[i]))
            pushed = Mux(both[-2], Mux(both[-3], cells[i - 2], worse), cells[i - 1])
            m.d.comb += cell.eq(flop(m, Mux(either[-2], pushed, better), enable=either[-1]))
        return m
