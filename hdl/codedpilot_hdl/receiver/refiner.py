"""`fixed.refiner`: one pass over a block's data symbols."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.wiring import In

from codedpilot.fixed.constants import (
    DECISION_ONE,
    FRACTION_BITS,
    QUOTIENT_BITS,
    correlation_shift,
    power_shift,
)
from codedpilot.stages import coherent

from ..bus.tables import Tables
from ..link import table
from ..link.stage import Stage
from ..parts.logic import log2, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import frames
from ..parts.types import Carried, View
from ..parts.words import negate_if, round_shift, saturate
from .build import ReceiverBuild
from .division import divide, divide_slowly

#: An axis is at most 15 × 16, and its energy 15² × 16. The pilots' energy is at most 128 × 170.
_MEAN, _ENERGY_BITS, _PILOT_ENERGY_BITS = signed(9), 12, 15

#: A point's I and Q, each as ±(2·rank + 1) grid steps.
AXIS = data.StructLayout({"rank": 3, "negative": 1})
POINT = data.ArrayLayout(AXIS, 2)


class Refiner(Stage[ReceiverBuild]):
    """A block's data symbols in, one in each cycle, and its next estimate out, as one beat.

    The other inputs are steady through a frame. With `doubled` the estimate steps twice as far.
    In a retry each symbol is `known` to be its `point`, and no soft decision is made.
    """

    declared = coherent.REFINER
    known: Signal
    point: View

    def __init__(self, build: ReceiverBuild) -> None:
        super().__init__(build, known=In(1), point=In(POINT))

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        bits, growth = self.arithmetic.estimate_bits, log2(self.build.max_symbols)
        weight_bits = max(_ENERGY_BITS + 1 + growth, _PILOT_ENERGY_BITS + 4) + 1
        size = weight_bits + bits + 3  # before it saturates, a quotient is up to 1 / a too large
        symbol = self.i.payload.data
        steady = data.StructLayout({k: v.shape for k, v in symbol.shape() if k != "sample"})
        layout = {"i": size, "q": size, "negative": 2, "weight": weight_bits, "block": steady}
        sums = frames(data.StructLayout(layout), self.build.tag).create()

        p = Pipeline(m, self.i, sums, "sums")
        given = p.carry(self.known, self.point)
        y, block = p.step(symbol.sample, wire(m, Cat(symbol[k] for k in steady.members), steady))
        eighths, (negative, y, block) = self._equalise(m, p, tables, y, block)
        means, energy, (y, block) = self._decide(m, p, tables, eighths, given, negative, y, block)
        self._sum(p, tables, means, energy, y, block)

        fraction = sums.payload.data
        dividends = [fraction.i, fraction.q]
        divided, quotients = divide_slowly(m, sums, dividends, fraction.weight, bits - 1)
        p, before = Pipeline(m, divided, self.o), fraction.block.estimate
        *targets, before, doubled = p.step(
            *map(negate_if, fraction.negative, quotients), before, fraction.block.doubled
        )
        pairs = zip(targets, (before.i, before.q), strict=True)
        stepped = p.step(*(Mux(doubled, (new << 1) - old, new) for new, old in pairs))
        p.finish(estimate=Cat(saturate(part, bits) for part in stepped))
        return m

    def _equalise(
        self, m: Module, p: Pipeline, tables: Tables, y: View, block: View
    ) -> tuple[list[Value], list[Carried]]:
        """The size of each axis in eighths of the grid step, and its sign."""
        h, width = block.estimate, self.build.product_bits
        ii, qq, qi, iq, hi, hq, *rest = p.step(
            y.i * h.i, y.q * h.q, y.q * h.i, y.i * h.q, h.i * h.i, h.q * h.q, y, block
        )
        z_i, z_q, power, grid_step, *rest = p.step(
            wire(m, ii + qq, signed(width)),
            wire(m, qi - iq, signed(width)),
            (hi + hq)[: 2 * self.arithmetic.estimate_bits - 1],
            tables.setting(table.GRID_STEP, FRACTION_BITS, p.user.slot),
            *rest,
        )
        z_i, z_q, spacing, *rest = p.step(z_i, z_q, power * grid_step, *rest)
        size_i, size_q, spacing, *rest = p.step(
            *(abs(z)[: width - 1] for z in (z_i, z_q)),
            round_shift(spacing, power_shift(self.arithmetic))[: width - 1],
            Cat(z_i[-1], z_q[-1]),
            *rest,
        )
        sizes = [size.shift_left(3) for size in (size_i, size_q)]
        return divide(m, p, sizes, spacing, QUOTIENT_BITS, rest)

    def _decide(
        self,
        m: Module,
        p: Pipeline,
        tables: Tables,
        eighths: list[Value],
        given: Callable[[], list[Carried]],
        *rest: Carried,
    ) -> tuple[list[Carried], Value, list[Carried]]:
        """The mean of each axis, and the symbol's energy. `rest` starts with the signs."""
        top = tables.setting(table.AXIS_BITS, 2, p.user.slot)
        e_i, e_q, outer, *later = p.step(*eighths, Cat(top > i for i in range(3)), *rest)
        nearest = [(e + 8)[4:] for e in (e_i, e_q)]
        e_i, e_q, k_i, k_q, steep, *later = p.step(
            e_i, e_q, *(Mux(k > outer, outer, k)[:3] for k in nearest),
            tables.setting(table.STEEP, 1, p.user.slot), *later,
        )  # fmt: skip

        def lean(e: Value, k: Value) -> Value:
            beyond = wire(m, (Cat(1, e) - k.shift_left(5)) << steep)
            clipped = Mux(beyond[-1], -DECISION_ONE, DECISION_ONE)
            return Mux(beyond[4:].any() & ~beyond[4:].all(), clipped, beyond)[:6].as_signed()

        (known, (on_i, on_q)), (negative, *later) = given(), later
        lean_i, lean_q, k_i, k_q, negative, *later = p.step(
            *(Mux(known, DECISION_ONE, lean(e, k)) for e, k in ((e_i, k_i), (e_q, k_q))),
            Mux(known, on_i.rank, k_i),
            Mux(known, on_q.rank, k_q),
            Mux(known, Cat(on_i.negative, on_q.negative), negative),
            *later,
        )
        axes = list(zip((k_i, k_q), (lean_i, lean_q), negative, strict=True))
        mean_i, mean_q, excess_i, excess_q, *later = p.step(
            *(wire(m, negate_if(sign, k.shift_left(5) + lean), _MEAN) for k, lean, sign in axes),
            *((k * (k.shift_left(4) + lean))[: _ENERGY_BITS - 2] for k, lean, _ in axes),
            *later,
        )
        return [mean_i, mean_q], (excess_i + excess_q).shift_left(2) + 2 * DECISION_ONE, later

    def _sum(
        self, p: Pipeline, tables: Tables, means: list[Carried], energy: Value, y: View, block: View
    ) -> None:
        """The two dividends and the divisor of `fixed.refiner.reestimate`."""
        (x_i, x_q), growth = means, log2(self.build.max_symbols)
        ii, qq, qi, iq, energy, block = p.step(
            y.i * x_i, y.q * x_q, y.q * x_i, y.i * x_q, energy[: _ENERGY_BITS + 1], block
        )
        *terms, energy, block = p.step(ii + qq, qi - iq, energy, block)
        width = self.arithmetic.sample_bits + _MEAN.width + growth
        correlation = [p.running_sum(term, signed(width), p.last) for term in terms]
        weight = p.running_sum(energy, len(energy) + growth, p.last)
        inverse_step, pilot_energy, block = p.step(
            tables.setting(table.INVERSE_STEP, FRACTION_BITS, p.user.slot),
            tables.setting(table.PILOT_ENERGY, _PILOT_ENERGY_BITS, p.user.slot),
            block,
        )
        p.keep(p.last)
        *of_data, prior_i, prior_q, weight, block = p.step(
            *(total * inverse_step for total in correlation),
            block.pilot_estimate.i * pilot_energy,
            block.pilot_estimate.q * pilot_energy,
            weight + pilot_energy.shift_left(4),
            block,
        )
        shift = correlation_shift(self.arithmetic)
        i, q, prior_i, prior_q, *rest = p.step(
            *(round_shift(total, shift) for total in of_data), prior_i, prior_q, weight, block
        )
        i, q, *rest = p.step(i + prior_i.shift_left(4), q + prior_q.shift_left(4), *rest)
        *sizes, negative, weight, block = p.step(abs(i), abs(q), Cat(i[-1], q[-1]), *rest)
        i, q = (size + weight[1:] for size in sizes)
        p.finish(i=i, q=q, negative=negative, weight=weight, block=block)
