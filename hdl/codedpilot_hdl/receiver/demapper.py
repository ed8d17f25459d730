"""`fixed.demapper.demap`."""

from functools import partial

from amaranth import Cat, Module, Mux, Value, signed

from codedpilot.stages import coherent

from ..link import table
from ..link.stage import Stage
from ..parts.logic import wire
from ..parts.pipeline import Pipeline
from ..parts.types import Carried
from ..parts.words import negate_if, rescale
from .build import ReceiverBuild


class Demapper(Stage[ReceiverBuild]):
    """The max-log LLRs of each data symbol. A frame is one packet.

    A beat has room for `llrs_per_cycle` of them, and holds as many as the link's `llr_run`.
    """

    declared = coherent.DEMAPPER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        axis_bits = tables.setting(table.AXIS_BITS, 2, p.user.slot)
        lanes = self.build.llrs_per_cycle
        first = p.repeat(Cat(1, axis_bits), table.llr_run(tables, lanes, p.user.slot))
        llrs = p.abreast(partial(self._llr, m, axis_bits, first, lane) for lane in range(lanes))
        p.finish(llr=Cat(llrs))
        return m

    def _llr(self, m: Module, axis_bits: Value, first: Value, lane: int, p: Pipeline) -> Value:
        """Of the bit that comes `lane` after the `first`. Synthesis merges what lanes share."""
        symbol, index = self.i.payload.data, first | lane
        y, on_q = symbol.sample, index[0]

        # The bit at `level` has 2^(top - level) points on each side of its boundary.
        a, b, h, *rest = p.step(
            Mux(on_q, y.q, y.i), Mux(on_q, -y.i, y.q)[: len(y.i)].as_signed(),
            symbol.estimate, index[1:], axis_bits, symbol.spacing, symbol.shift,
        )  # fmt: skip
        a, b, *rest = p.step(a * h.i, b * h.q, *rest)
        z, level, top, d, shift = p.step(wire(m, a + b, signed(self.build.product_bits)), *rest)
        for fold in range(1, self.build.max_bits_per_symbol // 2):
            doubled = (d << (top - fold + 1)[:2])[: self.build.product_bits - 1]
            z, reach, level, top, d, shift = p.step(z, doubled, level, top, d, shift)
            folded = wire(m, reach + negate_if(~z[-1], z), z.shape())
            z, level, top, d, shift = p.step(Mux(level >= fold, folded, z), level, top, d, shift)

        most = max(self.build.max_bits_per_symbol // 2 - 1 - lane // 2, 0)
        total, negative, shift = self._slopes(m, p, z, (top - level)[:2], most, d, shift)
        exact, shift = p.step(negate_if(negative, total), shift)
        return rescale(p, [exact], shift, self.arithmetic.llr_bits)

    def _slopes(
        self, m: Module, p: Pipeline, z: Value, doublings: Value, most: int, d: Value, shift: Value
    ) -> tuple[Carried, Carried, Carried]:
        """Σ max(|z| - 2kd, 0) over k below 2^doublings; then the sign of z, and `shift`.

        `doublings` is at `most`.
        """
        width, points = self.build.product_bits - 1, range(1, 1 << most)
        # 2kd as shifts and one addition: a multiplier would be wasted on such small constants.
        multiples = {1: d, 2: d << 1, 3: d + (d << 1), 4: d << 2, 5: d + (d << 2), 7: (d << 3) - d}
        multiples[6] = multiples[3] << 1
        size, negative, doublings, shift, *midpoints = p.step(
            abs(z)[:width],
            z[-1],
            doublings,
            shift,
            *((multiples[k] << 1)[: width + 1] for k in points),
        )
        terms = [size]
        for k, midpoint in zip(points, midpoints, strict=True):
            excess = wire(m, size - midpoint)
            terms.append(Mux(~excess[-1] & (doublings >= k.bit_length()), excess[:width], 0))
        negative, shift, *terms = p.step(negative, shift, *terms)
        while len(terms) > 1:
            pairs = zip(terms[0::2], terms[1::2], strict=True)
            negative, shift, *terms = p.step(negative, shift, *(a + b for a, b in pairs))
        return terms[0], negative, shift
