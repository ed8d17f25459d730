"""`radio.fixed.insert_sync` and `shape`."""

from amaranth import Cat, Module, Mux
from amaranth.lib import data

from codedpilot.fixed.constants import amplitudes
from codedpilot.link.radio import MAX_SYNC_SYMBOLS
from codedpilot.modulation import QPSK
from codedpilot.radio.constants import CONVERTER_BITS, SHAPED_FRACTION_BITS, TAP_FRACTION_BITS
from codedpilot.radio.plan import sync_pairs
from codedpilot.stages import shaping

from ..link.stage import Stage
from ..parts.logic import counter, follow, log2, record, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import moves, starts_frame
from ..parts.words import round_shift, saturate
from ..radio.build import MAX_PULSE_SYMBOLS, TAP_BITS, RadioBuild
from ..radio.fir import accumulate_products
from . import table


class SyncInserter(Stage[RadioBuild]):
    """A symbol in each cycle: the even sync symbols, the packet, and the odd ones."""

    declared = shaping.SYNC_INSERTER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, first = Pipeline(m, self.i, self.o), starts_frame(m, self.i)
        count = tables.setting(table.SYNC_SYMBOLS, MAX_SYNC_SYMBOLS.bit_length(), p.user.slot)
        extra = wire(m, Mux(first, (count + 1)[1:], Mux(p.last, count[1:], 0)))
        index = p.repeat(extra)
        symbol, own, number = p.step(
            self.i.payload.data.symbol,
            index == Mux(first, extra, 0),
            (index.shift_left(1) - ~first)[: log2(MAX_SYNC_SYMBOLS)],
        )
        (size,), bits = amplitudes(QPSK, self.arithmetic), self.arithmetic.sample_bits
        signs = [follow(column, number) for column in sync_pairs(MAX_SYNC_SYMBOLS).T.tolist()]
        known = Cat(wire(m, Mux(sign, -size, size), bits) for sign in signs)
        p.finish(symbol=Mux(own, symbol, known))
        return m


class Shaper(Stage[RadioBuild]):
    """A sample in each `filter_steps` cycles, with no pause while symbols come in time."""

    declared = shaping.SHAPER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        lanes, lag_bits = self.build.filter_lanes, log2(MAX_PULSE_SYMBOLS)

        # A pulse's length of zeros follows the burst, to bring out its tail.
        padded = self.i.signature.flip().create()
        p = Pipeline(m, self.i, padded, "padded")
        last_lag = tables.setting(table.PULSE_SYMBOLS, lag_bits, p.user.slot)
        index = p.repeat(wire(m, Mux(p.last, last_lag + 1, 0)))
        p.finish(symbol=Mux(index, 0, self.i.payload.data.symbol))

        # Each symbol comes once for each of its samples, and each of those once for each step.
        repeated = padded.signature.create()
        slot, symbol = padded.payload.user.slot, padded.payload.data.symbol
        phase, final = counter(m, tables.setting(table.SAMPLES, 3, slot), moves(repeated))
        m.d.comb += [repeated.valid.eq(padded.valid), padded.ready.eq(repeated.ready & final)]
        m.d.comb += repeated.payload.eq(
            Cat(symbol, padded.payload.user, padded.payload.last & final)
        )

        p, first = Pipeline(m, repeated, self.o), starts_frame(m, repeated)
        last_step = tables.setting(table.PULSE_SYMBOLS, lag_bits, slot)[log2(lanes) :]
        step = p.repeat(last_step)
        history = record(data.ArrayLayout(symbol.shape(), MAX_PULSE_SYMBOLS), reset_less=True)
        with m.If(p.moves & (phase == 0) & (step == 0)):
            m.d.sync += history.eq(Cat(symbol, Mux(first, 0, history)))
        row = Cat(step[: len(last_step)], phase)
        taps = tables.entries(table.PULSE, TAP_BITS, lanes, slot, row, p.enable)
        step, ends = p.step(step, step >= last_step)
        chosen = (follow(list(history)[lane::lanes], step) for lane in range(lanes))
        ends, taps, *symbols = p.step(ends, taps, *(wire(m, x, symbol.shape()) for x in chosen))
        bits = self.arithmetic.sample_bits + TAP_FRACTION_BITS + 2  # Σ |taps| is below 4
        sums = accumulate_products(p, symbols, list(taps), ends, bits)

        shift = TAP_FRACTION_BITS + self.arithmetic.sample_fraction_bits - SHAPED_FRACTION_BITS
        rounded = p.step(*(round_shift(part, shift) for part in sums))
        p.finish(sample=Cat(saturate(part, CONVERTER_BITS) for part in rounded))
        return m
