"""`fixed.estimator`, and the way to it from a pilot's bits."""

from amaranth import Cat, Module, Mux, Value, signed

from codedpilot.fixed.constants import (
    FRACTION_BITS,
    estimate_shift,
)
from codedpilot.stages import coherent

from ..bus.tables import Tables
from ..link import table
from ..link.encoder import PilotLabeller, Reencoder
from ..link.stage import Stage, add_stage
from ..parts.joints import accompany, feed
from ..parts.logic import log2
from ..parts.pipeline import Pipeline
from ..parts.types import Stream
from ..parts.words import negate_if, round_shift, saturate
from .build import ReceiverBuild


class Estimator(Stage[ReceiverBuild]):
    """Pilots with their re-encoded bits in, a beat for each block out.

    `noise` is complete on the last beat.
    """

    declared = coherent.ESTIMATOR

    def elaborate(self, platform: object) -> Module:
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
        *estimate, noise = (saturate(value, self.arithmetic.estimate_bits) for value in rounded)
        p.finish(estimate=Cat(estimate), noise=noise)
        return m


def correlate(
    m: Module,
    tables: Tables,
    build: ReceiverBuild,
    pilots: Stream,
    bits: Stream,
    last: Value,
    prefix: str = "",
) -> Stream:
    """Encode the `bits` of each pilot again, and estimate the channel from its samples."""
    reencoder = add_stage(tables, Reencoder(build), prefix)
    labeller = add_stage(tables, PilotLabeller(build), prefix)
    estimator = add_stage(tables, Estimator(build), prefix)
    feed(m, bits, reencoder.i)
    feed(m, reencoder.o, labeller.i)
    block_end, labels = pilots.payload.data.segment_end, labeller.o
    labelled = accompany(m, "labelled", pilots, labels, block_end, its_end=labels.payload.last)
    feed(m, labelled, estimator.i, block_end=block_end, last=last)
    return estimator.o
