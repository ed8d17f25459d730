"""The stages of `fixed.blind`. A frame is the pilot segment of one block."""

from amaranth import Cat, Module, Mux, Value, signed

from codedpilot.fixed.constants import FRACTION_BITS
from codedpilot.stages import blind

from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.logic import bit_length, log2
from ..parts.pipeline import Pipeline
from ..parts.words import rescale, round_shift, shift_to_fit
from .cordic import cordic


def _widen(stage: Stage) -> list[Value]:
    sample = stage.i.payload.data.sample
    return [part.shift_left(stage.arithmetic.cordic_guard_bits) for part in (sample.i, sample.q)]


class ToPolar(Stage[LinkBuild]):
    """The radius and the angle of each pilot."""

    declared = blind.TO_POLAR

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p = Pipeline(m, self.i, self.o)
        x, y = _widen(self)
        radius, _, angle = cordic(m, p, self.arithmetic, x, y, 0, vectoring=True)
        p.finish(radius=radius, angle=angle)
        return m


class Magnitude(Stage[LinkBuild]):
    """The mean radius of a block, as one beat."""

    declared = blind.MAGNITUDE

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        radius = self.i.payload.data.radius
        total = p.running_sum(radius, len(radius) + log2(self.build.max_pilot_symbols), p.last)
        (mean,) = p.step(tables.setting(table.MEAN, FRACTION_BITS, p.user.slot))
        p.keep(p.last)
        (product,) = p.step(total * mean)
        p.finish(magnitude=round_shift(product, FRACTION_BITS))
        return m


class Vvpe(Stage[LinkBuild]):
    """The phase of a block, as one beat: a quarter of the angle of -Σ radius·e^(j·4·angle)."""

    declared = blind.VVPE

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        pilot, growth = self.i.payload.data, log2(self.build.max_pilot_symbols)
        *parts, _ = cordic(
            m, p, self.arithmetic, pilot.radius, 0, pilot.angle << 2, vectoring=False
        )
        sums = [p.running_sum(part, signed(len(part) + growth), p.last) for part in parts]
        (shift,) = p.step(bit_length(tables.setting(table.PILOT_SYMBOLS, growth, p.user.slot)))
        p.keep(p.last)
        x, y = p.step(*(total >> shift for total in sums))
        _, _, angle = cordic(m, p, self.arithmetic, x, y, 0, vectoring=True)
        p.finish(phase=Cat(angle[2:-1], ~angle[-1]).as_signed())
        return m


class Derotator(Stage[LinkBuild]):
    """Turns each pilot back by its block's phase."""

    declared = blind.DEROTATOR

    def elaborate(self, platform: object) -> Module:
        m = Module()
        p = Pipeline(m, self.i, self.o)
        x, y, angle = p.step(*_widen(self), -self.i.payload.data.phase)
        *turned, _ = cordic(m, p, self.arithmetic, x, y, angle, vectoring=False)
        p.finish(derotated=Cat(turned))
        return m


class PilotDemapper(Stage[LinkBuild]):
    """The two LLRs of each derotated pilot, one in each cycle."""

    declared = blind.PILOT_DEMAPPER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        pilot, bits = self.i.payload.data, self.arithmetic.llr_bits
        axis = p.repeat(Value.cast(1))
        part, fit, more = p.step(
            Mux(axis, pilot.derotated.q, pilot.derotated.i),
            shift_to_fit(pilot.magnitude, bits),
            tables.setting(table.PILOT_SHIFT, 2, p.user.slot),
        )
        part, shift = p.step(part, fit + more)
        p.finish(llr=rescale(p, [part], shift, bits))
        return m
