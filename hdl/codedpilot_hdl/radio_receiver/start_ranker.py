"""`radio.fixed.rank_starts`."""

from amaranth import Cat, Module, Mux, signed
from amaranth.lib import data

from codedpilot.radio.constants import CORDIC, PHASOR_LENGTH, PHASOR_SHIFT
from codedpilot.radio.evidence import KNOWN
from codedpilot.radio.plan import STARTS
from codedpilot.stages import search

from ..link.stage import Stage
from ..parts.joints import buffered, feed
from ..parts.logic import counter
from ..parts.pipeline import Pipeline
from ..parts.streams import moves
from ..parts.words import negate_if, times
from ..receiver.cordic import cordic
from . import table
from .build import RadioReceiverBuild
from .shortlist import Shortlist
from .walk import TERM_BITS, Walk

#: A run has fewer than 256 symbols, and the CORDIC's gain is below 2.
_RUN_BITS = TERM_BITS + 9


class StartRanker(Stage[RadioReceiverBuild]):
    """Takes a cycle for each step of RADIO_RANKING at each start.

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

        p = Pipeline(m, steps, shortlist.i)
        marks = p.carry(start_end)
        step, _, presence, term = walk.weigh(p, table.RANKING, index, start)
        known = step.kind == KNOWN
        run = [p.running_sum(Mux(known, term[x], 0), signed(_RUN_BITS), step.ends) for x in "iq"]
        later = p.carry(*p.step(step.ends, negate_if(step.leaves, presence)))
        size, _, _ = cordic(m, p, CORDIC, run[0], run[1], 0, vectoring=True, bits=_RUN_BITS)
        (size,) = p.step(times(size[:-1], PHASOR_LENGTH)[PHASOR_SHIFT:])
        (ends, change), (start_end,) = later(), marks()
        correlation = p.running_sum(Mux(ends, size, 0), build.score, start_end)
        presence = p.running_sum(change, build.score, p.last)
        p.keep(*p.step(start_end))
        start, _ = counter(m, last_start, p.moves)
        p.finish(score=presence + correlation, start=start, present=1)

        best, starts = shortlist.o.payload.data, self.o.signature.create()
        kept = Cat(Mux(best.count > i, own.start, 0) for i, own in enumerate(best.entries))
        feed(m, shortlist.o, starts, start_count=best.count, starts=kept)
        feed(m, buffered(m, "starts", starts), self.o)
        return m
