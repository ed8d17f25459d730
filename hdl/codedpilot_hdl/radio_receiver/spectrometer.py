"""`radio.fixed.measure_spectrum`, for each start that is kept."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from codedpilot.radio.constants import CORDIC, PHASOR_BITS, PHASOR_SHIFT
from codedpilot.radio.evidence import KNOWN
from codedpilot.stages import search

from ..bus.tables import Tables
from ..link.build import complex_word
from ..link.stage import Stage
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.logic import counter, flop, follow, wire
from ..parts.pipeline import Pipeline
from ..parts.ram import Ram
from ..parts.streams import frames, moves
from ..parts.types import Carried, Stream, View
from ..parts.words import add_or_subtract, times
from ..receiver.cordic import cordic
from . import table
from .build import RadioReceiverBuild
from .table import TURN_BITS
from .walk import TERM_BITS, Walk, look_up_phasors

#: Idle beats between the last sum that is written and the first that is read.
_SETTLING = 3


class Spectrometer(Stage[RadioReceiverBuild]):
    """Sweeps the burst once for each `search_lanes` bins, and their opposites. A start takes:

    for each sweep, for each line   a cycle for each symbol, in which every lane sums
                                    2 × `search_lanes` to add each sum's size to its bin
    and then                        a cycle for each bin, to give it out
    """

    declared = search.SPECTROMETER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        last_bin = tables.value(table.LAST_BIN, self.build.position_bits)
        terms = self._sweep(m, tables, last_bin)
        fork, beat = Fork(m, terms), terms.payload.data
        sums = fork.branch("sums", when=beat.start_end)
        own = {name: beat[name] for name in ("start", "presence", "spread")}
        starts = buffered(m, "starts", select_fields(m, "starts", sums, **own), sparse=True)
        bins = self._measure(m, fork.buffered("to_measure"), last_bin)
        both = accompany(m, "both", bins, starts, until=bins.payload.data.start_end)
        feed(m, both, self.o, **{x: both.payload.data[x] for x in ("height", "presence", "spread")})
        return m

    def _sweep(self, m: Module, tables: Tables, last_bin: Value) -> Stream:
        """The terms of every sweep, each with its `turn` from one bin to the next."""
        build, bits, given = self.build, self.build.position_bits, self.i.payload.data
        walk, first_bin = Walk(m, tables, build, self.i), Signal(bits)
        steps, length = walk.steps, tables.value(table.LENGTH, bits + 1)
        index, sweep_end = counter(m, flop(m, length - 1, bits), moves(steps))
        # A sweep is longer than the cycle that this lags by.
        start_end = wire(m, sweep_end & flop(m, first_bin + build.search_lanes > last_bin))
        with m.If(moves(steps) & sweep_end):
            m.d.sync += first_bin.eq(Mux(start_end, 0, first_bin + build.search_lanes))
        number, final = counter(m, (given.start_count - 1)[:2], moves(steps) & start_end)
        m.d.comb += steps.payload.last.eq(start_end & final)

        marks = dict.fromkeys(("line_end", "sweep_end", "start_end"), 1)
        fields = {"term": complex_word(TERM_BITS), "turn": TURN_BITS, "first_bin": bits, **marks}
        sums = {"start": 6, "presence": build.score, "spread": build.score}
        terms: Stream = frames(data.StructLayout({**fields, **sums}), build.tag).create()
        p, start = Pipeline(m, steps, terms, "terms"), follow(given.starts, number)
        later = p.carry(start, first_bin, sweep_end, start_end)
        step, ring, presence, term = walk.weigh(p, table.LINES, index, start)
        spread = tables.word(table.SPREAD, 16, table.SPREAD.words, ring, p.enable)
        harmonic = Mux(step.kind == KNOWN, step.position, step.position.shift_left(2))
        turn = (harmonic << tables.value(table.BIN_SHIFT, 4))[:TURN_BITS]
        presence, *own = p.step(presence, term, turn, step.ends)
        start, first_bin, sweep_end, start_end = later()
        presence, spread = (p.running_sum(x, build.score, sweep_end) for x in (presence, spread))
        term, turn, ends, start, first_bin, sweep_end, start_end = p.step(
            *own, start, first_bin, sweep_end, start_end
        )
        p.finish(
            term=term, turn=turn, first_bin=first_bin,
            line_end=ends | sweep_end, sweep_end=sweep_end, start_end=start_end,
            start=start, presence=presence, spread=spread,
        )  # fmt: skip
        return terms

    def _measure(self, m: Module, terms: Stream, last_bin: Value) -> Stream:
        """Each term comes again for each sum that it ends, and for each bin if it ends a start."""
        build, beat, draining = self.build, terms.payload.data, 2 * self.build.search_lanes
        layout = data.StructLayout({"height": build.score, "start_end": 1})
        bins: Stream = frames(layout, build.tag).create()
        p, middle = Pipeline(m, terms, bins), flop(m, last_bin + (draining + _SETTLING + 1))
        last = flop(m, middle + last_bin)
        index = p.repeat(wire(m, Mux(beat.start_end, last, Mux(beat.line_end, draining, 0))))
        first_line = Signal(init=1)
        with m.If(moves(terms) & beat.line_end):
            m.d.sync += first_line.eq(beat.sweep_end)
        term, turn, first_bin, first_line, index = p.step(
            beat.term, beat.turn, beat.first_bin, first_line, index
        )

        # A place in the RAM is a bin's sign, and above it its size.
        sum_number, bin_number = (index - 1)[: (draining - 1).bit_length()], index - middle
        gives, drains = index > draining + _SETTLING, (index != 0) & (index <= draining)
        place = Mux(
            gives,
            Cat(bin_number[-1], abs(bin_number)),
            Cat(sum_number[0], first_bin + sum_number[1:]),
        )[: build.position_bits + 1]
        later = p.carry(place, gives, drains, first_line, index == last)
        x, y = self._sum(m, p, term, turn, first_bin, index == 0, index == draining, sum_number)
        size, _, _ = cordic(m, p, CORDIC, x, y, 0, vectoring=True, bits=build.score.width - 1)

        spectrum, (place, *marks) = Ram(m, "spectrum", build.score, 2 * build.max_symbols), later()
        stored = spectrum.read(place, p.enable)
        size, place, gives, drains, first_line, start_end = p.step(size, place, *marks)
        height, size, place, gives, drains, start_end = p.step(
            Mux(first_line & ~gives, 0, stored), size, place, gives, drains, start_end
        )
        spectrum.write(place, height + size, p.valid & drains)
        p.keep(gives)
        p.finish(height=height, start_end=start_end)
        return bins

    def _sum(
        self,
        m: Module,
        p: Pipeline,
        term: View,
        turn: Value,
        first_bin: Value,
        adds: Value,
        clears: Value,
        sum_number: Value,
    ) -> list[Carried]:
        """Every lane adds the term if it `adds`. Returns the sum asked for, before it `clears`."""
        lanes, later = range(self.build.search_lanes), p.carry(adds, clears, sum_number)
        term, base, *turns = p.step(
            term, (turn * first_bin)[:TURN_BITS], *(times(turn, lane)[:TURN_BITS] for lane in lanes)
        )
        term, *angles = p.step(
            term, *((base + x)[TURN_BITS - PHASOR_BITS : TURN_BITS] for x in turns)
        )
        found = look_up_phasors(m, "twiddles", p, angles)
        (term,) = p.step(term)
        term, *phasors = p.step(term, *found)
        products = p.step(*(term[a] * x[b] for x in phasors for a, b in ("ii", "qq", "qi", "iq")))

        adds, clears, sum_number = later()
        shape = signed(self.build.score.width - 2 + PHASOR_SHIFT)
        sums = [Signal(shape, name=f"sum_{i}") for i in range(len(products))]
        with m.If(p.moves & clears):
            m.d.sync += [total.eq(0) for total in sums]
        with m.Elif(p.moves & adds):
            m.d.sync += [x.eq(x + y) for x, y in zip(sums, products, strict=True)]
        chosen = (follow(sums[part::4], sum_number[1:]) for part in range(4))
        negative, ii, qq, qi, iq = p.step(sum_number[0], *chosen)
        parts = (add_or_subtract(m, ii, negative, qq), add_or_subtract(m, qi, ~negative, iq))
        return p.step(*(part.shift_right(PHASOR_SHIFT) for part in parts))
