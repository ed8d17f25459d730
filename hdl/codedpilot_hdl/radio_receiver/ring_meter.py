"""`radio.fixed.measure_rings`."""

from amaranth import Cat, Const, Module, Mux
from amaranth.lib import data

from codedpilot.radio.constants import ANGLE_BITS, CORDIC, RATIO_BITS, SYMBOL_BITS
from codedpilot.radio.evidence import RINGS
from codedpilot.stages import search

from ..bus.tables import Tables
from ..link.stage import Stage
from ..parts.joints import Fork, accompany, buffered, select_fields
from ..parts.logic import log2, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, position
from ..parts.types import Stream
from ..parts.words import multiply
from ..receiver.cordic import to_polar_slowly
from ..receiver.division import divide_slowly
from . import table
from .build import RadioReceiverBuild

#: The CORDIC grows a symbol by √2 × 1.647 at most.
_RADIUS_BITS = SYMBOL_BITS + 1
#: A larger scale would put every radius but 0 in the last ring, as this one does.
_SCALE_BITS = RATIO_BITS + log2(RINGS)


class RingMeter(Stage[RadioReceiverBuild]):
    """A symbol in 14 cycles. Each block waits in a queue until its mean radius is known."""

    declared = search.RING_METER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        build, symbol = self.build, self.i.payload.data.symbol
        fields = {"radius": _RADIUS_BITS, "angle": ANGLE_BITS, **table.MARKS.members}
        polar = frames(data.StructLayout(fields), build.tag).create()
        turned, radius, angle = to_polar_slowly(
            m, self.i, CORDIC, symbol.i, symbol.q, _RADIUS_BITS + 1
        )
        p = Pipeline(m, turned, polar, "polar", sparse=True)
        index = position(m, turned, build.position_bits)
        word = tables.word(table.BLOCK_MARKS, 2, build.max_symbols, index, p.enable)
        (radius, angle), marks = p.step(radius, angle), wire(m, word, table.MARKS)
        p.finish(
            radius=radius, angle=angle, counted=marks.counted, block_end=marks.block_end | p.last
        )

        fork = Fork(m, polar)
        waiting = fork.buffered("waiting", build.max_symbols, sparse=True)
        scales = self._scales(m, tables, fork.branch("to_sum"))
        scaled = accompany(m, "scaled", waiting, scales, until=waiting.payload.data.block_end)
        p, beat = Pipeline(m, scaled, self.o, sparse=True), scaled.payload.data
        later = p.carry(beat.angle)
        ring = multiply(p, (beat.radius, beat.scale))[RATIO_BITS:]
        p.finish(ring=Mux(ring[log2(RINGS) :].any(), RINGS - 1, ring), angle=later()[0])
        return m

    def _scales(self, m: Module, tables: Tables, polar: Stream) -> Stream:
        """For each block, what takes its radii to rings."""
        build, beat, bits = self.build, polar.payload.data, self.build.position_bits
        blocks = frames(data.StructLayout({"total": _RADIUS_BITS + bits}), build.tag).create()
        p = Pipeline(m, polar, blocks, "blocks", sparse=True)
        total = p.running_sum(
            Mux(beat.counted, beat.radius, 0), _RADIUS_BITS + bits, beat.block_end
        )
        p.keep(*p.step(beat.block_end))
        p.finish(total=total)

        fields = {"total": len(total), "wanted": log2(RINGS) + bits}
        ratios = frames(data.StructLayout(fields), build.tag).create()
        p = Pipeline(m, blocks, ratios, "ratios", sparse=True)
        block = position(m, blocks, log2(build.max_blocks))
        wanted = tables.word(table.RING_SUMS, fields["wanted"], build.max_blocks, block, p.enable)
        (total,) = p.step(blocks.payload.data.total)
        p.finish(total=total, wanted=wanted)

        ratio = ratios.payload.data
        dividend = Cat(Const(0, RATIO_BITS), ratio.wanted)
        divided, (scale,) = divide_slowly(m, ratios, [dividend], ratio.total, _SCALE_BITS)
        return buffered(m, "scales", select_fields(m, "scales", divided, scale=scale), sparse=True)
