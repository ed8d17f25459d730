"""`radio.fixed.rank_starts`."""

from amaranth import Cat, Module, Mux, signed
from amaranth.lib import data

from codedpilot.radio.constants import CORDIC, PHASOR_LENGTH, PHASOR_SHIFT
from codedpilot.radio.evidence import KNOWN
from codedpilot.radio.plan import STARTS
from codedpilot.stages import search

from ..link.build import complex_word
from ..link.stage import Stage
from ..parts.joints import buffered, feed
from ..parts.logic import counter
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves
from ..parts.words import negate_if, times
from ..receiver.cordic import to_polar_slowly
from . import table
from .build import RadioReceiverBuild
from .shortlist import Shortlist
from .walk import TERM_BITS, Walk

#: A run has fewer than 256 symbols, and the CORDIC's gain is below 2.
_RUN_BITS = TERM_BITS + 9


class StartRanker(Stage[RadioReceiverBuild]):
    """At each start, a cycle for each step of RADIO_RANKING, or 15 for each sum if that is more.

    Only differences between the starts count, so the presence is summed from an arbitrary zero.
    """

    declared = search.START_RANKER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        build, walk = self.build, Walk(m, tables, self.build, self.i)
        entry = data.StructLayout({"score": build.score, "start": 6})
        m.submodules.shortlist = shortlist = Shortlist(entry, STARTS, build.tag)
        steps, last_step = walk.steps, tables.value(table.RANKING_STEPS, build.position_bits)
        index, start_end = counter(m, last_step, moves(steps))
        last_start = tables.value(table.REACH, 5).shift_left(1)
        start, final = counter(m, last_start, moves(steps) & start_end)
        m.d.comb += steps.payload.last.eq(start_end & final)

        # A beat for each run of known symbols and for each start, with the presence so far.
        fields = {"run": complex_word(_RUN_BITS), "presence": build.score, "start_end": 1}
        runs = frames(data.StructLayout(fields), build.tag).create()
        p = Pipeline(m, steps, runs, "runs", sparse=True)
        marks = p.carry(start_end)
        step, _, presence, term = walk.weigh(p, table.RANKING, index, start)
        known, (start_end,) = step.kind == KNOWN, marks()
        ends = step.ends & known | start_end
        run = [p.running_sum(Mux(known, term[axis], 0), signed(_RUN_BITS), ends) for axis in "iq"]
        presence = p.running_sum(negate_if(step.leaves, presence), build.score, p.last)
        ends, start_end = p.step(ends, start_end)
        p.keep(ends)
        p.finish(run=Cat(run), presence=presence, start_end=start_end)

        beat = runs.payload.data
        measured, size, _ = to_polar_slowly(m, runs, CORDIC, beat.run.i, beat.run.q, _RUN_BITS)
        p = Pipeline(m, measured, shortlist.i, sparse=True)
        size, presence, start_end = p.step(
            times(size[:-1], PHASOR_LENGTH)[PHASOR_SHIFT:], beat.presence, beat.start_end
        )
        correlation = p.running_sum(size, build.score, start_end)
        presence, start_end = p.step(presence, start_end)
        p.keep(start_end)
        start, _ = counter(m, last_start, p.moves)
        p.finish(score=presence + correlation, start=start, present=1)

        best, starts = shortlist.o.payload.data, self.o.signature.create()
        kept = Cat(Mux(best.count > i, own.start, 0) for i, own in enumerate(best.entries))
        feed(m, shortlist.o, starts, start_count=best.count, starts=kept)
        feed(m, buffered(m, "starts", starts, sparse=True), self.o)
        return m
