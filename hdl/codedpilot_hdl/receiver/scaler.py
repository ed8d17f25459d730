"""`fixed.scaler`."""

from amaranth import Module, Mux, Signal

from codedpilot.fixed.constants import (
    FRACTION_BITS,
    WEIGHT_FRACTION_BITS,
    power_shift,
)
from codedpilot.stages import coherent

from ..link import table
from ..link.stage import Stage
from ..parts.pipeline import Pipeline
from ..parts.words import round_shift, shift_to_fit
from .build import ReceiverBuild


class Scaler(Stage[ReceiverBuild]):
    """Adds each block's `spacing` to its estimate, and on the last beat the packet's `shift`."""

    declared = coherent.SCALER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        h, noise = p.step(self.i.payload.data.estimate, self.i.payload.data.noise)
        h, i_squared, q_squared, variance = p.step(h, h.i * h.i, h.q * h.q, noise * noise)
        h, power, variance, grid_step, weight = p.step(
            h,
            (i_squared + q_squared)[: 2 * self.arithmetic.estimate_bits - 1],
            variance,
            tables.setting(table.GRID_STEP, FRACTION_BITS, p.user.slot),
            tables.setting(table.NOISE_WEIGHT, FRACTION_BITS, p.user.slot),
        )
        h, spacing, nats = p.step(h, power * grid_step, variance * weight)
        h, spacing, nats = p.step(
            h,
            round_shift(spacing, power_shift(self.arithmetic))[: self.build.product_bits - 1],
            round_shift(nats, power_shift(self.arithmetic, WEIGHT_FRACTION_BITS)),
        )
        # Only the position of the top bit matters, so the shifts are compared, not the values.
        bits = self.arithmetic.llr_bits
        h, spacing, own, floor = p.step(
            h, spacing, shift_to_fit(spacing, bits), shift_to_fit(nats, bits)
        )
        least, first = Signal.like(own), p.previous(p.last, init=1)
        with m.If(p.enable & p.valid & (first | (own < least))):
            m.d.sync += least.eq(own)
        h, spacing, floor = p.step(h, spacing, floor)
        p.finish(estimate=h, spacing=spacing, shift=Mux(least < floor, floor, least))
        return m
