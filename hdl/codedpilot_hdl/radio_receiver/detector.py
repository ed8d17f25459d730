"""`radio.fixed.detect`."""

from amaranth import Const, Module, Mux, Signal, Value

from codedpilot.radio.constants import RATIO_BITS
from codedpilot.radio.plan import PHASES, RANK_POWER
from codedpilot.stages import acquisition

from ..bus.tables import Tables
from ..link.stage import Stage
from ..parts.logic import counter, flop, follow, wire
from ..parts.pipeline import Pipeline
from ..parts.ram import Ram
from ..parts.types import Carried, View
from ..parts.words import multiply, times
from . import table
from .build import QUIET_BITS, RadioReceiverBuild
from .logarithm import logarithm


def power_of(p: Pipeline, sample: View) -> Value:
    """|y|², in two steps."""
    i, q = p.step(sample.i * sample.i, sample.q * sample.q)
    return p.step(i[:-1] + q[:-1])[0]


class Detector(Stage[RadioReceiverBuild]):
    """A filtered sample in each cycle. A symbol's four beats share one RAM port and one logarithm:

    phase                 0        1        2         3
    running sum read at   now      - guard  - length  - guard more
    difference                     after    inside    before
    logarithm of                            inside    before + after
    """

    declared = acquisition.DETECTOR

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p, quiet = Pipeline(m, self.i, self.o), tables.value(table.QUIET, QUIET_BITS)
        energy, symbol_end, begun = self._windows(m, p, tables)
        after = p.previous(p.previous(energy))
        both, louder, energy, symbol_end, begun = p.step(
            Mux(symbol_end, energy + after, energy)[: len(energy)],
            Mux(energy > after, energy, after),
            *(energy, symbol_end, begun),
        )

        marks, waiting = p.carry(symbol_end, begun), p.carry(both, louder)
        limit = multiply(p, (energy[8:], quiet))[RATIO_BITS - 8 :]
        both, louder = waiting()
        verdict = p.carry(louder < p.previous(limit))
        log = logarithm(p, both)
        (symbol_end, begun), (is_quiet,), level = marks(), verdict(), p.previous(log)
        p.keep(symbol_end)
        self._hold(m, p, tables, *p.step(begun & is_quiet, times(level, RANK_POWER) - log, level))
        return m

    def _windows(self, m: Module, p: Pipeline, tables: Tables) -> list[Carried]:
        """The differences, each symbol's end, and whether the window's start is in the stream."""
        build, bits = self.build, self.build.position_bits + 2
        length, guard = tables.value(table.LENGTH, bits - 1), tables.value(table.GUARD, 5)
        power = power_of(p, self.i.payload.data.sample)
        phase, symbol_end = counter(m, Const(PHASES - 1), p.moves)
        total, symbol, warm, begun = Signal(build.energy_bits), Signal(bits), Signal(), Signal()
        lags = [Const(0), guard, flop(m, guard + length), flop(m, times(guard, 2) + length)]
        with m.If(p.moves):
            m.d.sync += [total.eq(total + power), symbol.eq(symbol + symbol_end)]
            m.d.sync += [warm.eq(warm | symbol[-1]), begun.eq(begun | (symbol == lags[2]))]
        earlier = (symbol - follow(lags, phase) - 1)[:bits]
        now, earlier, cold, symbol_end = p.step(symbol, earlier, ~warm, symbol_end)

        # A symbol's word is the sum up to its end. It is written a cycle before it can be read.
        sums = Ram(m, "sums", len(total), 1 << bits - 1)
        sums.write(now, total, p.valid)
        stored = sums.read(earlier, p.enable)
        silent, *marks = p.step(cold & earlier[-1], symbol_end, begun)
        total_then, *marks = p.step(Mux(silent, 0, stored), *marks)
        return p.step((p.previous(total_then) - total_then)[: len(total)], *marks)

    def _hold(
        self, m: Module, p: Pipeline, tables: Tables, eligible: Value, rank: Value, level: Value
    ) -> None:
        """`radio.choices.hold_peaks`."""
        hold = tables.value(table.HOLD, self.build.position_bits)
        left, best = Signal(len(hold)), Signal(rank.shape())
        better = wire(m, eligible & ((left == 0) | (rank > best)))
        best_level = flop(m, level, enable=p.moves & better)
        with m.If(p.moves & better):
            m.d.sync += [left.eq(hold), best.eq(rank)]
        with m.Elif(p.moves & (left != 0)):
            m.d.sync += left.eq(left - 1)
        found, level = p.step(~better & (left == 1), best_level)
        p.finish(found=found, level=Mux(found, level, 0))
