"""`polar.scl.Paths`, for one path in each cycle."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ....parts.logic import bits_of, delay, flop, follow, log2, record, select, wire
from ....parts.streams import beats
from ....parts.types import Stream, View
from ...build import DecoderBuild, llr_word
from ...sequencer import by_leaf, splits, step_layout
from ..costs import charged, flipped, inside_leaf, ranks
from ..history import entry_layout
from .costs import SerialCosts
from .sorter import SerialSorter

#: Leaves take turns with two banks of costs: one is read out while the next comes in.
_LEAF = data.StructLayout({"kind": 2, "level": 3, "bank": 1})


class SerialPaths(wiring.Component):
    """Decides the leaf whose `llr` comes with `step`. Each split is a round of all paths.

    These are the cycles of path 0 in a rate-1 leaf of two splits, and each other is one later:

        cycle   0     2        3     4        12     13       14    15       23       26
                llr   lookup   add   insert   full   lookup   add   insert   resume   codeword

    A parity leaf starts later, when it knows two weak bits. A frozen one has a round that only
    adds, and holds nothing up. `leaf` is valid with the last codeword, and its origins from the
    cycle after `resume`. After `step.end` comes `end`, with the final `metrics`, and `resume`.
    """

    step: View
    llr: View
    resume: Signal
    leaf: Stream
    end: Signal
    metrics: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build, bits = build, build.arithmetic.metric_bits
        # Within a leaf: the path that each comes from, and which of its weakest bits it flips.
        state = {"origin": log2(build.list_size), "flips": ranks(build)}
        self._candidate = data.StructLayout({"metric": bits, **state, "choice": 1})
        super().__init__(
            {
                "step": In(step_layout(build)),
                "llr": In(llr_word(build.arithmetic.decoder_bits, build.node_size)),
                "resume": Out(1),
                "leaf": Out(beats(entry_layout(build), always_ready=True)),
                "end": Out(1),
                "metrics": Out(build.per_path(bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        m.submodules.costs = costs = SerialCosts(build)
        m.submodules.sorter = sorter = SerialSorter(self._candidate, build.list_size)
        begin, coming = self._take(m, costs)
        leaf, rank, left = flop(m, coming, enable=begin), Signal(ranks(build)), Signal(3)
        first, again, decided = Signal(), sorter.full & (left != 1), sorter.full & (left == 1)
        with m.If(begin):
            m.d.sync += [first.eq(1), rank.eq(1 << (coming.kind == Kind.PARITY))]
            m.d.sync += left.eq(by_leaf(build, coming, splits))
        with m.Elif(sorter.full):
            m.d.sync += [first.eq(0), rank.eq(rank << 1), left.eq(left - 1)]

        # The list. Its metrics are too high by `best` until a round has read them.
        paths, best = record(build.per_path(self._candidate), True), Signal.like(self.metrics[0])
        running, path = _round(m, begin | again, build.list_size)
        own = wire(m, follow(paths, path), self._candidate)
        origin, parity = wire(m, Mux(first, path, own.origin)), leaf.kind == Kind.PARITY
        flips = wire(m, Mux(first, parity & costs.odd, own.flips))
        m.d.comb += costs.splitting.eq(Cat(origin, leaf.bank))
        metric = flop(m, own.metric - best, len(best))
        totals = [charged(m, metric, x) for x in self._costs(m, costs, leaf, rank, first, flips[0])]
        for choice, toggled in enumerate((0, rank | parity)):
            state = flop(m, Cat(origin, flips ^ toggled))
            m.d.comb += sorter.candidates[choice].eq(flop(m, Cat(totals[choice], state, choice)))

        frozen, inserted = leaf.kind == Kind.RATE0, flop(m, flop(m, path))
        m.d.comb += [
            sorter.valid.eq(delay(m, running & ~frozen, 2)),
            sorter.last.eq(inserted.all()),
        ]
        with m.If(sorter.full):
            m.d.sync += [paths.eq(sorter.survivors), best.eq(sorter.survivors[0].metric)]
        with m.Elif(running & path.all()):
            m.d.sync += best.eq(0)
        charging, starting = delay(m, running & frozen, 2), Signal(init=1)
        for i, (kept, metric) in enumerate(zip(paths, self.metrics, strict=True)):
            m.d.comb += metric.eq(kept.metric)
            with m.If(starting):
                m.d.sync += [kept.metric.eq(-1 if i else 0), best.eq(0)]
            with m.Elif(charging & (inserted == i)):
                m.d.sync += kept.metric.eq(sorter.candidates[0].metric)

        self._read_out(m, costs, paths, flop(m, leaf, enable=decided), decided)
        # By then the last leaf has been read out.
        m.d.comb += self.end.eq(delay(m, self.step.end, build.list_size))
        m.d.comb += self.resume.eq(decided | self.end)
        m.d.sync += starting.eq(self.end)
        return m

    def _take(self, m: Module, costs: SerialCosts) -> tuple[Value, View]:
        """Returns a pulse in the cycle before a leaf's first round, and that leaf."""
        step, bank = self.step, Signal()
        m.d.sync += bank.eq(bank ^ step.decide)
        m.d.comb += [
            costs.llr.eq(self.llr),
            costs.inside.eq(inside_leaf(self._build, step.level)),
            costs.valid.eq(step.compute & step.is_leaf),
            costs.place.eq(Cat(step.path, bank)),
        ]
        arrives, parity = costs.valid & (step.path == 0), step.kind == Kind.PARITY
        begin = delay(m, arrives & ~parity, costs.latency - 1)
        begin |= delay(m, arrives & parity, 2 * costs.latency)
        coming = wire(m, Cat(step.kind, step.level[:3], bank), _LEAF)
        kept = flop(m, coming, enable=arrives)
        return wire(m, begin), kept if costs.latency > 1 else wire(
            m, Mux(arrives, coming, kept), _LEAF
        )

    def _costs(
        self, m: Module, costs: SerialCosts, leaf: View, rank: Value, first: Value, odd: Value
    ) -> tuple[Value, Value]:
        """Of choices 0 and 1, a cycle later.

        In a parity node a flip also toggles the weakest bit, which an `odd` path has flipped
        already. The first round charges for that.
        """
        summed = (leaf.kind == Kind.RATE0) | (leaf.kind == Kind.REPETITION)
        flip = select(zip(bits_of(rank), costs.magnitudes, strict=True))
        mend = flop(m, Mux(leaf.kind == Kind.PARITY, costs.magnitudes[0], 0))
        zeros, one = flop(m, Mux(summed, costs.zeros, 0)), flop(m, Mux(summed, costs.ones, flip))
        odd, first = flop(m, odd), flop(m, first)
        change = Mux(odd, Mux(first, 0, -mend), mend)
        return zeros | Mux(odd & first, mend, 0), wire(m, one + change, len(one))

    def _read_out(
        self, m: Module, costs: SerialCosts, paths: View, leaf: View, decided: Value
    ) -> None:
        running, path = _round(m, decided, self._build.list_size)
        own, entry = wire(m, follow(paths, path), self._candidate), self.leaf.payload
        m.d.comb += costs.deciding.eq(Cat(own.origin, leaf.bank))
        hard, flips, indices = flop(m, costs.hard), flop(m, own.flips), flop(m, costs.indices)
        codeword = wire(m, flipped(hard, flips, indices, leaf.kind))
        for i, kept in enumerate(paths):
            mine = flop(m, running & (path == i))
            m.d.comb += entry.codewords[i].eq(flop(m, codeword, enable=mine))
            m.d.comb += entry.origins[i].eq(kept.origin)
        m.d.comb += [entry.kind.eq(leaf.kind), entry.level.eq(leaf.level)]
        m.d.comb += self.leaf.valid.eq(delay(m, running & path.all(), 2))


def _round(m: Module, begin: Value, paths: int) -> tuple[Signal, Signal]:
    """From the cycle after `begin`: whether it is some path's turn, and whose."""
    running, path = Signal(), Signal(range(paths))
    m.d.sync += [running.eq(begin | running & ~path.all()), path.eq(path + running)]
    return running, path
