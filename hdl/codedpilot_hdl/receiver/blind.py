"""The stages of `fixed.blind`. A frame is the pilot segment of one block."""

from typing import Any

from amaranth import Cat, Module, Mux, Value, signed

from codedpilot.fixed.constants import FRACTION_BITS

from ..link import table
from ..link.build import LinkBuild, complex_word
from ..link.stage import Stage
from ..parts.logic import bit_length, log2
from ..parts.pipeline import Pipeline
from ..parts.words import round_shift, scale_to_llr, shift_to_fit
from .cordic import cordic


def radius_bits(build: LinkBuild) -> int:
    """One pass through the CORDIC grows a sample by √2 × 1.647: unsigned, one bit more."""
    return build.arithmetic.cordic_bits - 2


def _polar(build: LinkBuild) -> dict[str, Any]:
    return {"radius": radius_bits(build), "angle": signed(build.arithmetic.angle_bits)}


def _widen(stage: Stage) -> list[Value]:
    sample = stage.i.payload.data.sample
    return [part.shift_left(stage.arithmetic.cordic_guard_bits) for part in (sample.i, sample.q)]


class ToPolar(Stage):
    """The radius and the angle of each pilot."""

    def __init__(self, build: LinkBuild) -> None:
        super().__init__(
            build, {"sample": complex_word(build.arithmetic.sample_bits)}, _polar(build)
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = Pipeline(m, self.i, self.o)
        x, y = _widen(self)
        radius, _, angle = cordic(m, p, self.arithmetic, x, y, 0, vectoring=True)
        p.finish(radius=radius, angle=angle)
        return m


class MagnitudeEstimator(Stage):
    """The mean radius of a block, as one beat."""

    def __init__(self, build: LinkBuild) -> None:
        super().__init__(build, _polar(build), {"magnitude": radius_bits(build)})

    def elaborate(self, platform: Any) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        radius = self.i.payload.data.radius
        total = p.running_sum(radius, len(radius) + log2(self.build.max_pilot_symbols), p.last)
        (mean,) = p.step(tables.setting(table.MEAN, FRACTION_BITS, p.user.slot))
        p.keep(p.last)
        (product,) = p.step(total * mean)
        p.finish(magnitude=round_shift(product, FRACTION_BITS))
        return m


class Vvpe(Stage):
    """The phase of a block, as one beat: a quarter of the angle of -Σ radius·e^(j·4·angle)."""

    def __init__(self, build: LinkBuild) -> None:
        super().__init__(build, _polar(build), {"phase": signed(build.arithmetic.angle_bits)})

    def elaborate(self, platform: Any) -> Module:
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


class Derotator(Stage):
    """Turns each pilot back by its block's phase."""

    def __init__(self, build: LinkBuild) -> None:
        arithmetic = build.arithmetic
        takes = {
            "sample": complex_word(arithmetic.sample_bits),
            "phase": signed(arithmetic.angle_bits),
        }
        super().__init__(build, takes, {"derotated": complex_word(arithmetic.cordic_bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = Pipeline(m, self.i, self.o)
        x, y, angle = p.step(*_widen(self), -self.i.payload.data.phase)
        x, y, _ = cordic(m, p, self.arithmetic, x, y, angle, vectoring=False)
        p.finish(derotated=Cat(x, y))
        return m


class PilotDemapper(Stage):
    """The two LLRs of each derotated pilot, one in each cycle."""

    def __init__(self, build: LinkBuild) -> None:
        takes = {
            "derotated": complex_word(build.arithmetic.cordic_bits),
            "magnitude": radius_bits(build),
        }
        super().__init__(build, takes, {"llr": signed(build.arithmetic.llr_bits)})

    def elaborate(self, platform: Any) -> Module:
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
        p.finish(llr=scale_to_llr(p, part, shift, bits))
        return m
