"""`radio.fixed.estimate_timing` and `interpolate`: from a burst's samples to its symbols."""

from amaranth import Cat, Const, Module, Mux, signed
from amaranth.hdl import Assert
from amaranth.lib import memory

from codedpilot.radio.constants import (
    ANGLE_BITS,
    CORDIC,
    FILTERED_BITS,
    INTERPOLATOR_TAPS,
    LOG_FRACTION_BITS,
    SYMBOL_BITS,
    TAP_FRACTION_BITS,
    TIMING_BITS,
)
from codedpilot.radio.plan import PHASES
from codedpilot.stages import acquisition

from ..link.build import complex_word
from ..link.stage import Stage
from ..parts.joints import feed
from ..parts.logic import counter, log2
from ..parts.pipeline import Pipeline
from ..parts.streams import frames
from ..parts.words import negate_if, rescale, round_shift, shift_to_fit
from ..radio.build import TAP_BITS
from ..radio.fir import accumulate_products
from ..receiver.cordic import to_polar_slowly
from . import table
from .build import RadioReceiverBuild
from .detector import power_of

LEVEL_OFFSET = signed(6 + LOG_FRACTION_BITS)


class TimingEstimator(Stage[RadioReceiverBuild]):
    """A filtered sample in each cycle; one beat for the frame."""

    declared = acquisition.TIMING_ESTIMATOR

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lines = frames(complex_word(SYMBOL_BITS), self.build.tag).create()
        p = Pipeline(m, self.i, lines, sparse=True)
        power = power_of(p, self.i.payload.data.sample)
        phase, _ = counter(m, Const(PHASES - 1), p.moves)
        term, odd = p.step(negate_if(phase[1], Cat(power, 0).as_signed()), phase[0])
        shape = signed(self.build.energy_bits)
        line = [p.running_sum(Mux(odd == part, term, 0), shape, p.last) for part in (0, 1)]
        p.step()
        p.keep(p.last)
        x, y, size_x, size_y = p.step(*line, *map(abs, line))
        x, y, shift = p.step(x, y, shift_to_fit(size_x | size_y, SYMBOL_BITS))
        p.finish(i=x >> shift, q=y >> shift)
        word = lines.payload.data
        turned, _, angle = to_polar_slowly(m, lines, CORDIC, word.i, word.q, SYMBOL_BITS + 2)
        feed(m, turned, self.o, timing=round_shift(angle, ANGLE_BITS - TIMING_BITS))
        if platform == "formal":  # what induction needs: a beat stays while it is turned
            m.d.comb += Assert(~turned.valid | lines.valid)
        return m


class Interpolator(Stage[RadioReceiverBuild]):
    """Four samples in for each symbol out, which `control_level` has shifted."""

    declared = acquisition.INTERPOLATOR

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, beat = Pipeline(m, self.i, self.o), self.i.payload.data
        offset, weights = tables.value(table.LEVEL_OFFSET, LEVEL_OFFSET), INTERPOLATOR_TAPS
        m.submodules.weights = rom = memory.Memory(
            shape=signed(TAP_BITS), depth=weights.size, init=weights.ravel().tolist()
        )
        reader, (tap, ends) = rom.read_port(), counter(m, Const(weights.shape[1] - 1), p.moves)
        m.d.comb += reader.addr.eq(Cat(tap, beat.timing[: log2(len(weights))]))
        m.d.comb += reader.en.eq(p.enable)
        shift = (beat.level + offset).shift_right(LOG_FRACTION_BITS + 1)
        sample, ends, shift = p.step(beat.sample, ends, shift)
        sample, ends, weight, shift = p.step(
            sample, ends, reader.data, Mux(shift[-1], 0, shift[:5])
        )

        later, bits = p.carry(shift), FILTERED_BITS + TAP_FRACTION_BITS + 1  # Σ |weights| is 1.25
        i, q = accumulate_products(p, [sample], [weight], ends, bits)
        p.finish(symbol=rescale(p, [i, q], later()[0], SYMBOL_BITS))
        return m
