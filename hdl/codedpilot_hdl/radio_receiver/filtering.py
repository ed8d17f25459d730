"""`radio.fixed.remove_dc` and `match_filter`. Their stream is endless, and starts at reset."""

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, memory

from codedpilot.radio.constants import CONVERTER_BITS, FILTERED_BITS, TAP_FRACTION_BITS
from codedpilot.radio.plan import DC_SYMBOLS, PHASES
from codedpilot.stages import acquisition

from ..link.stage import Stage
from ..parts.logic import counter, flop, log2, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves
from ..parts.words import round_shift, saturate, times
from ..radio.build import TAP_BITS
from ..radio.fir import accumulate_products
from . import table
from .build import RadioReceiverBuild

_MAX_TAPS = table.FILTER.words // PHASES


class DcRemover(Stage[RadioReceiverBuild]):
    """A sample in each cycle, but for three before each block, in which the mean moves."""

    declared = acquisition.DC_REMOVER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, rate = Pipeline(m, self.i, self.o), tables.value(table.SAMPLES, 4)
        more_shift = tables.value(table.DC_SHIFT, 2)
        last = Cat(Const(DC_SYMBOLS - 1), flop(m, rate - 1, 3))
        count, block_end = counter(m, last, moves(self.i))
        pause = wire(m, Mux(count == 0, 3, 0))
        p.keep(p.repeat(pause) == pause)
        sample, block_end = p.step(self.i.payload.data.sample, block_end)

        between, width = p.previous(block_end, init=1), CONVERTER_BITS + 1
        totals = [Signal(signed(width + table.LEAST_DC_SHIFT + 2), name=f"sum_{n}") for n in "iq"]
        doubled = [flop(m, x.shift_right(table.LEAST_DC_SHIFT - 1) >> more_shift) for x in totals]
        means = [flop(m, round_shift(x, 1), signed(width), between) for x in doubled]
        centred = p.step(sample.i - means[0], sample.q - means[1])
        with m.If(p.moves):
            m.d.sync += [total.eq(total + x) for total, x in zip(totals, centred, strict=True)]
        p.finish(sample=Cat(saturate(part, CONVERTER_BITS) for part in centred))
        return m


class MatchedFilter(Stage[RadioReceiverBuild]):
    """Four samples for each symbol, each in `filter_steps` cycles.

    The input goes into a ring, of which each lane has a copy. Up to 128 samples may wait there.
    """

    declared = acquisition.MATCHED_FILTER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        lanes, sample = self.build.filter_lanes, self.i.payload.data.sample
        rate, last_tap = tables.value(table.SAMPLES, 4), tables.value(table.TAPS, log2(_MAX_TAPS))
        m.submodules.ring = ring = memory.Memory(shape=sample.shape(), depth=2 * _MAX_TAPS, init=[])
        writer = ring.write_port()

        # The top bit of a place is set before the stream, until it is `warm`.
        written, symbol_start = Signal(log2(ring.depth) + 1), Signal(log2(ring.depth) + 1)
        waiting, warm, ended = Signal(8), Signal(), Signal()
        outputs = frames(data.StructLayout({}), self.build.tag).create()
        phase, symbol_end = counter(m, Const(PHASES - 1), moves(outputs))
        used = Mux(moves(outputs) & symbol_end, rate, 0)
        m.d.comb += [
            self.i.ready.eq(~waiting[-1]),
            writer.addr.eq(written),
            writer.data.eq(sample),
            writer.en.eq(moves(self.i)),
            outputs.valid.eq(waiting.any() & (waiting >= rate)),
            outputs.payload.user.eq(flop(m, self.i.payload.user, enable=writer.en)),
            outputs.payload.last.eq(ended & symbol_end & (waiting == rate)),
        ]
        m.d.sync += [
            written.eq(written + writer.en),
            waiting.eq(waiting + writer.en - used),
            symbol_start.eq(symbol_start + used),
            warm.eq(warm | symbol_start[log2(_MAX_TAPS)]),
            ended.eq(ended | writer.en & self.i.payload.last),
        ]

        p, last_step = Pipeline(m, outputs, self.o), last_tap[log2(lanes) :]
        step = p.repeat(last_step)
        newest = symbol_start + times(rate, phase)[log2(PHASES) :]
        oldest, step, phase, cold = p.step((newest - last_tap)[: len(written)], step, phase, ~warm)
        ends, row, cold, *places = p.step(
            step == last_step, Cat(step, phase), cold,
            *((oldest + Cat(Const(lane, log2(lanes)), step))[: len(written)]
              for lane in range(lanes)),
        )  # fmt: skip
        taps = tables.entries(table.FILTER, TAP_BITS, lanes, Cat(), row, p.enable)
        readers = [ring.read_port() for _ in places]
        for reader, place in zip(readers, places, strict=True):
            m.d.comb += [reader.addr.eq(place), reader.en.eq(p.enable)]
        ends, *silent = p.step(ends, *(cold & place[-1] for place in places))
        masked = [Mux(quiet, 0, tap) for quiet, tap in zip(silent, taps, strict=True)]
        ends, *both = p.step(ends, *(reader.data for reader in readers), *masked)
        bits = FILTERED_BITS + TAP_FRACTION_BITS
        sums = accumulate_products(p, both[:lanes], both[lanes:], ends, bits)
        p.finish(sample=Cat(round_shift(x, TAP_FRACTION_BITS)[:FILTERED_BITS] for x in sums))
        return m
