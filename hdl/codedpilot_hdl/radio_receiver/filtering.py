"""`radio.fixed.remove_dc` and `match_filter`. Their stream is endless, and starts at reset."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from codedpilot.radio.constants import CONVERTER_BITS, FILTERED_BITS, TAP_FRACTION_BITS
from codedpilot.radio.plan import DC_SYMBOLS, PHASES
from codedpilot.stages import acquisition

from ..bus.tables import Tables
from ..link.stage import Stage
from ..parts.logic import counter, delay, flop, log2, wire
from ..parts.pipeline import Pipeline
from ..parts.ram import Ram
from ..parts.streams import frames, moves
from ..parts.words import round_shift, saturate, times
from ..radio.build import TAP_BITS
from ..radio.fir import accumulate_products
from . import table
from .build import RadioReceiverBuild

_MAX_TAPS = table.FILTER.words // PHASES
_RING = 2 * _MAX_TAPS
#: The cycles from a block's last sample to its mean: 5 to judge it, and 3 to the mean's flops.
_DC_PAUSE = 8
_TOTAL_BITS = CONVERTER_BITS + 1 + table.LEAST_DC_SHIFT + 2


class DcRemover(Stage[RadioReceiverBuild]):
    """A sample in each cycle, but for a pause before each block, in which the mean moves."""

    declared = acquisition.DC_REMOVER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, rate = Pipeline(m, self.i, self.o), tables.value(table.SAMPLES, 4)
        last = Cat(Const(DC_SYMBOLS - 1), flop(m, rate - 1, 3))
        count, block_end = counter(m, last, moves(self.i))
        pause = wire(m, Mux(count == 0, _DC_PAUSE, 0))
        p.keep(p.repeat(pause) == pause)
        sample, block_end = p.step(self.i.payload.data.sample, block_end)

        # Reset clears the sums, and the first block's pause takes that to the means.
        between, more_shift = p.previous(block_end, init=1), tables.value(table.DC_SHIFT, 2)
        totals = [Signal(signed(_TOTAL_BITS), name=f"total_{axis}") for axis in "iq"]
        doubled = [flop(m, x.shift_right(table.LEAST_DC_SHIFT - 1) >> more_shift) for x in totals]
        means = [flop(m, round_shift(x, 1), signed(CONVERTER_BITS + 1), between) for x in doubled]
        block_end, *centred = p.step(block_end, sample.i - means[0], sample.q - means[1])
        for total, part in zip(totals, centred, strict=True):
            self._move(m, p, tables, total, part, block_end)
        p.finish(sample=Cat(saturate(part, CONVERTER_BITS) for part in centred))
        return m

    def _move(
        self, m: Module, p: Pipeline, tables: Tables, total: Signal, part: Value, block_end: Value
    ) -> None:
        """Add a block's sum to the `total`: once, or after a step enough to take it all off."""
        rate, jump = tables.value(table.SAMPLES, 4), tables.value(table.DC_JUMP, 7)
        block_bits, ended = log2(DC_SYMBOLS) + 3, delay(m, p.moves & block_end, 5)
        error = p.running_sum(part, signed(len(part) + block_bits), block_end)
        balance = p.running_sum(Mux(part[-1], -1, part.any()), signed(block_bits + 2), block_end)
        one_sided = flop(m, abs(balance) > flop(m, times(rate, 3 * DC_SYMBOLS // 4)))
        judged, before = wire(m, Mux(one_sided, error, 0)), Signal(error.shape())
        change = flop(m, judged - before).shift_left(2)
        stepped = flop(m, (change - judged)[-1] ^ (change + judged)[-1])
        move = flop(m, error * Mux(stepped, jump, 1))
        with m.If(ended):
            m.d.sync += [total.eq(total + move), before.eq(judged)]


class MatchedFilter(Stage[RadioReceiverBuild]):
    """Four samples for each symbol, each in `filter_steps` cycles.

    The input goes into a ring, of which each lane has a copy. Up to 128 samples may wait there.
    """

    declared = acquisition.MATCHED_FILTER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        lanes = self.build.filter_lanes
        rate, last_tap = tables.value(table.SAMPLES, 4), tables.value(table.TAPS, log2(_MAX_TAPS))

        # The top bit of a place is set before the stream, until it is `warm`.
        written, symbol_start = Signal(log2(_RING) + 1), Signal(log2(_RING) + 1)
        waiting, warm, ended = Signal(8), Signal(), Signal()
        outputs = frames(data.StructLayout({}), self.build.tag).create()
        phase, symbol_end = counter(m, Const(PHASES - 1), moves(outputs))
        arrives, used = moves(self.i), Mux(moves(outputs) & symbol_end, rate, 0)
        m.d.comb += [
            self.i.ready.eq(~waiting[-1]),
            outputs.valid.eq(waiting.any() & (waiting >= rate)),
            outputs.payload.user.eq(flop(m, self.i.payload.user, enable=arrives)),
            outputs.payload.last.eq(ended & symbol_end & (waiting == rate)),
        ]
        m.d.sync += [
            written.eq(written + arrives),
            waiting.eq(waiting + arrives - used),
            symbol_start.eq(symbol_start + used),
            warm.eq(warm | symbol_start[log2(_MAX_TAPS)]),
            ended.eq(ended | arrives & self.i.payload.last),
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
        taps = tables.words(table.FILTER, TAP_BITS, lanes, row, p.enable)
        sample, samples = self.i.payload.data.sample, []
        for lane, place in enumerate(places):
            ring = Ram(m, f"ring_{lane}", sample.shape(), _RING)
            ring.write(written, sample, arrives)
            samples.append(ring.read(place, p.enable))
        ends, *silent = p.step(ends, *(cold & place[-1] for place in places))
        masked = [Mux(quiet, 0, tap) for quiet, tap in zip(silent, taps, strict=True)]
        ends, *both = p.step(ends, *samples, *masked)
        bits = FILTERED_BITS + TAP_FRACTION_BITS
        sums = accumulate_products(p, both[:lanes], both[lanes:], ends, bits)
        p.finish(sample=Cat(round_shift(x, TAP_FRACTION_BITS)[:FILTERED_BITS] for x in sums))
        return m
