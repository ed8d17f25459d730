"""`radio.fixed.estimate_frequencies`, and `radio.choices.rank_tries`."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from codedpilot.radio.constants import BIN_FRACTION_BITS, FREQUENCY_BITS, NAT
from codedpilot.radio.plan import NUDGE_DOUBT, TRIES
from codedpilot.stages import search

from ..bus.tables import Tables
from ..link.stage import Stage
from ..parts.joints import feed
from ..parts.logic import flop, follow, record, wire
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves
from ..parts.types import Stream
from ..parts.words import negate_if
from ..receiver.division import divide
from . import table
from .build import RadioReceiverBuild
from .shortlist import Shortlist

_HALF_BIN = 1 << BIN_FRACTION_BITS - 1


class TryRanker(Stage[RadioReceiverBuild]):
    """A bin in each cycle, but for a few after each summit."""

    declared = search.TRY_RANKER

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        build, nudge = self.build, tables.value(table.NUDGE, FREQUENCY_BITS - 2)
        entry = data.StructLayout(
            {"score": build.score, "start": 6, "frequency": signed(FREQUENCY_BITS)}
        )
        user = data.StructLayout({**build.tag.members, "likeness": build.score})
        m.submodules.shortlist = shortlist = Shortlist(entry, TRIES, user)
        guesses = self._summits(m, tables, entry)

        # After the last guess come two beside the best.
        guess, found = guesses.payload.data, Signal()
        best = record(guess.shape(), reset_less=True)
        ranked = frames(guess.shape(), build.tag).create()
        p = Pipeline(m, guesses, ranked, "ranked", sparse=True)
        index = p.repeat(wire(m, Mux(p.last, 2, 0)))
        with m.If(p.moves & p.last):
            m.d.sync += found.eq(0)
        with m.Elif(p.moves & (index == 0) & guess.present & (~found | (guess.score > best.score))):
            m.d.sync += [found.eq(1), best.eq(guess)]
        beside = {
            "score": best.score - NUDGE_DOUBT * NAT,
            "start": best.start,
            "frequency": best.frequency + Mux(index[1], flop(m, -nudge), nudge),
            "present": 1,
        }
        p.finish(spread=best.spread, **{x: Mux(index, beside[x], guess[x]) for x in beside})
        final = ranked.payload.data
        likeness = final.score - final.spread + NUDGE_DOUBT * NAT
        feed(m, ranked, shortlist.i, user=Cat(ranked.payload.user, likeness))

        p, listed = Pipeline(m, shortlist.o, self.o, sparse=True), shortlist.o.payload.data
        index = p.repeat((listed.count - 1)[:3])
        (chosen,) = p.step(wire(m, follow(listed.entries, index), entry))
        p.finish(likeness=p.user.likeness, **{name: chosen[name] for name in entry.members})
        return m

    def _summits(self, m: Module, tables: Tables, entry: data.StructLayout) -> Stream:
        """A beat for each summit, and for the last bin one that may not be `present`."""
        build, beat, bits = self.build, self.i.payload.data, self.build.score.width
        layout = data.StructLayout({**entry.members, "present": 1, "spread": build.score})
        guesses: Stream = frames(layout, build.tag).create()
        p = Pipeline(m, self.i, guesses, "guesses", sparse=True)
        last_bin = tables.value(table.LAST_BIN, build.position_bits)
        count, right = Signal(build.position_bits + 1), beat.height[: bits - 1]
        with m.If(moves(self.i)):
            m.d.sync += count.eq(Mux(beat.start_end, 0, count + 1))
        middle = p.previous(right)
        left = p.previous(middle)
        rises = (count == 2) | (count > 2) & (middle > left)
        falls = beat.start_end | (middle >= right)
        later = p.carry(
            *(rises & falls, beat.start, beat.spread[:bits]),
            wire(m, beat.presence + middle, build.score),
            wire(m, count - last_bin - 1, signed(len(count))),
        )

        slope, bend = p.step(right - left, middle.shift_left(1) - left - right)
        divisor: Value = Mux(bend > 0, bend[:-1], 1)
        size, downward, divisor = p.step(abs(slope)[: bits - 1], slope[-1], divisor)
        sizes = [size.shift_left(BIN_FRACTION_BITS - 1)]
        (offset,), (size, downward) = divide(
            m, p, sizes, divisor, BIN_FRACTION_BITS, [size, downward]
        )
        offset, size, downward = p.step(Mux(offset[-1], _HALF_BIN, offset), size, downward)
        rise, offset = p.step(
            (size * offset)[BIN_FRACTION_BITS + 2 :],
            negate_if(downward, Cat(offset, 0).as_signed()),
        )
        present, start, spread, score, number = later()
        present, start, spread, score, fine = p.step(
            present, start, spread, score + rise, number.shift_left(BIN_FRACTION_BITS) + offset
        )
        unit = FREQUENCY_BITS - BIN_FRACTION_BITS - table.TURN_BITS
        frequency = fine.shift_left(unit) << tables.value(table.BIN_SHIFT, 4)
        p.keep(present | p.last)
        p.finish(score=score, start=start, frequency=frequency, present=present, spread=spread)
        return guesses
