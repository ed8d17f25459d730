"""The stages that size up the channel. A frame is one packet."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed

from codedpilot.fixed.constants import (
    FRACTION_BITS,
    WEIGHT_FRACTION_BITS,
    estimate_shift,
    power_shift,
)

from ..link import table
from ..link.build import complex_word
from ..link.stage import Stage
from ..parts.logic import log2
from ..parts.pipeline import Pipeline
from ..parts.words import negate_if, round_shift, saturate, shift_to_fit
from .build import ReceiverBuild

SHIFT_BITS = 6


def _estimates(build: ReceiverBuild) -> dict[str, Any]:
    bits = build.arithmetic.estimate_bits
    return {"estimate": complex_word(bits), "noise": bits - 1}


class ChannelEstimator(Stage):
    """`fixed.estimator`: pilots with their re-encoded bits in, a beat for each block out.

    `noise` is complete on the last beat.
    """

    def __init__(self, build: ReceiverBuild) -> None:
        takes = {"sample": complex_word(build.arithmetic.sample_bits), "label": 2, "block_end": 1}
        super().__init__(build, takes, _estimates(build))

    def elaborate(self, platform: Any) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        pilot, growth = self.i.payload.data, log2(self.build.max_pilot_symbols)
        y, (minus_i, minus_q) = pilot.sample, pilot.label
        product = signed(self.arithmetic.sample_bits + 1)

        *terms, end = p.step(
            negate_if(minus_i, y.i), negate_if(minus_q, y.q),
            negate_if(minus_i, y.q), negate_if(minus_q, y.i),
            pilot.block_end,
        )  # fmt: skip
        exact = (terms[0] + terms[1], terms[2] - terms[3])
        *parts, end = p.step(*(part[: product.width].as_signed() for part in exact), end)
        first = p.previous(end, init=1)
        changes = [Mux(first, 0, part - p.previous(part)) for part in parts]
        i, q, *changes, end = p.step(*parts, *changes, end)
        i, q, *changes, end = p.step(i, q, *map(abs, changes), end)
        i, q, change, end = p.step(i, q, changes[0] + changes[1], end)

        sums = [p.running_sum(part, signed(product.width + growth), end) for part in (i, q)]
        spread_bits = product.width + 1 + growth + log2(self.build.max_blocks)
        spread = p.running_sum(change, spread_bits, p.last)
        end, gain, noise_gain = p.step(
            end,
            tables.setting(table.ESTIMATE, FRACTION_BITS, p.user.slot),
            tables.setting(table.NOISE, FRACTION_BITS, p.user.slot),
        )
        p.keep(end)
        scaled = p.step(sums[0] * gain, sums[1] * gain, spread * noise_gain)
        rounded = p.step(*(round_shift(value, estimate_shift(self.arithmetic)) for value in scaled))
        i, q, noise = (saturate(value, self.arithmetic.estimate_bits) for value in rounded)
        p.finish(estimate=Cat(i, q), noise=noise)
        return m


class LlrScaler(Stage):
    """Adds each block's `spacing` to its estimate, and on the last beat the packet's `shift`."""

    def __init__(self, build: ReceiverBuild) -> None:
        self._spacing_bits = build.product_bits - 1
        gives = {"spacing": self._spacing_bits, "shift": SHIFT_BITS}
        super().__init__(
            build, _estimates(build), {"estimate": _estimates(build)["estimate"], **gives}
        )

    def elaborate(self, platform: Any) -> Module:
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
            round_shift(spacing, power_shift(self.arithmetic))[: self._spacing_bits],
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
