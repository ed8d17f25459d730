"""The metrics of the list, and the splits within a leaf: `polar.scl.Paths`."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ...parts.logic import bits_of, delay, flop, follow, log2, record, select, wire
from ...parts.types import View
from ..build import DecoderBuild, llr_word
from ..sequencer import step_layout
from .costs import LeafCosts, charged, flipped, inside_leaf, ranks
from .sorter import Sorter


class _Cycle(NamedTuple):
    """What the paths do in one cycle."""

    #: One-hot: the rank of the weakest bit that is being found, and of the one to split on.
    finding: Value
    rank: Value
    #: The leaf is a parity node.
    parity: Value
    #: Choice 0 is charged without a split.
    charge: Value
    #: ... and that is for the value that the path expects of a parity-check bit.
    checking: Value
    #: The costs are those of all zeros and all ones.
    summed: Value


class Paths(wiring.Component):
    """Decides each leaf for every path. `step` is the one that executes now.

    A split compares in one cycle, and in the next is `splitting`, with `parents` valid. A parity
    node with two splits goes like this, and any other leaf leaves parts of it out:

        cycle        0      1      2        3        4      5        6      7        8
        step         LLRs                                                   decide
        finding             rank 0 rank 1   rank 2
        metrics                    parity   compare  split  compare  split
        codewords                                                                    valid

    `origins` is valid with `codewords`. A rate-0 leaf holds nothing up: its cost is charged in
    cycle 2, while the next steps run. `metrics` is final two cycles after `step.end`.
    """

    step: View
    llrs: View
    expected: View
    splitting: Signal
    parents: View
    codewords: View
    origins: View
    metrics: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build

        super().__init__(
            {
                "step": In(step_layout(build)),
                "llrs": In(
                    build.per_path(llr_word(build.arithmetic.decoder_bits, build.node_size))
                ),
                "expected": In(build.per_path(1)),
                "splitting": Out(1),
                "parents": Out(build.per_path(log2(build.list_size))),
                "codewords": Out(build.per_path(build.node_size)),
                "origins": Out(build.per_path(log2(build.list_size))),
                "metrics": Out(build.per_path(build.arithmetic.metric_bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        now, costs = self._schedule(m), [LeafCosts(build) for _ in range(build.list_size)]
        inside = flop(m, inside_leaf(build, self.step.level))
        for i, (cost, llr) in enumerate(zip(costs, self.llrs, strict=True)):
            m.submodules[f"costs_{i}"] = cost
            m.d.comb += [cost.llr.eq(llr), cost.inside.eq(inside)]
            m.d.comb += [cost.finding.eq(now.finding), cost.restart.eq(self.step.compute)]
        m.submodules.sorter = sorter = Sorter(build.list_size, build.arithmetic.metric_bits)

        # Within a leaf: the path that each comes from, and which of its weakest bits it flips.
        state = data.StructLayout({"origin": log2(build.list_size), "flips": ranks(build)})
        states = [record(state, name=f"state_{i}", reset_less=True) for i in range(build.list_size)]
        splittable = [
            wire(m, select(zip(bits_of(now.rank), c.weakest, strict=True)), c.weakest[0].shape())
            for c in costs
        ]
        worst, starting = (1 << build.arithmetic.metric_bits) - 1, Signal(init=1)
        m.d.sync += starting.eq(delay(m, self.step.end))

        for i, (own, metric, survivor) in enumerate(
            zip(states, self.metrics, sorter.survivors, strict=True)
        ):
            # Flipping a bit of a parity node also toggles its weakest, `mend`, whose flip is bit 0.
            flip = follow([weak.magnitude for weak in splittable], own.origin)
            mend = Mux(now.parity, follow([c.weakest[0].magnitude for c in costs], own.origin), 0)
            flip = wire(m, Mux(own.flips[0], flip - mend, flip + mend), len(flip) + 1)
            # Choice 0 doubles as the way to charge a cost without a split.
            zero = Mux(
                now.summed,
                Mux(now.checking & own.flips[0], costs[i].ones, costs[i].zeros),
                Mux(now.charge & own.flips[0], costs[i].weakest[0].magnitude, 0),
            )
            for choice, cost in enumerate((zero, Mux(now.summed, costs[i].ones, flip))):
                m.d.comb += sorter.candidates[choice * build.list_size + i].eq(
                    charged(m, metric, cost)
                )

            with m.If(starting):
                m.d.sync += metric.eq(worst if i else 0)
            with m.Elif(now.charge):
                m.d.sync += metric.eq(sorter.candidates[i])
            with m.Elif(self.splitting):
                m.d.sync += metric.eq(survivor.metric)
            with m.If(now.finding[0]):
                forced = now.parity & costs[i].odd | self.step.check.any() & self.expected[i]
                m.d.sync += [own.origin.eq(i), own.flips.eq(forced)]
            with m.Elif(self.splitting):
                toggled = Mux(survivor.choice, now.rank | now.parity, 0) << len(own.origin)
                m.d.sync += Value.cast(own).eq(follow(states, survivor.parent) ^ toggled)
            m.d.comb += [
                self.parents[i].eq(survivor.parent),
                self.origins[i].eq(flop(m, own.origin, enable=self.step.decide)),
                self.codewords[i].eq(
                    flop(m, self._codeword(m, costs, own), enable=self.step.decide)
                ),
            ]
        return m

    def _schedule(self, m: Module) -> _Cycle:
        """What happens in this cycle, by the cycles since the leaf's LLRs and those left."""
        step, count = self.step, ranks(self._build)
        computed = step.compute & step.is_leaf & step.last_word
        parity, frozen = wire(m, step.kind == Kind.PARITY), step.kind == Kind.RATE0
        since = Signal(max(count, 3))  # bit k: the LLRs were computed k + 1 cycles ago
        m.d.sync += since.eq(Cat(computed & ~frozen, since))
        waiting = step.is_leaf & ~step.compute
        charge_frozen, charge_parity = delay(m, computed & frozen, 2), since[1] & parity
        checking = since[1] & step.check.any()
        compare = (
            waiting & ~since[0] & ~charge_parity & ~checking & ~step.waits[0] & (step.waits != 0)
        )
        m.d.comb += self.splitting.eq(delay(m, compare))
        rank = Signal(count)
        with m.If(since[0]):
            m.d.sync += rank.eq(1 << parity)
        with m.Elif(self.splitting):
            m.d.sync += rank.eq(rank << 1)
        return _Cycle(
            finding=since[:count],
            rank=rank,
            parity=parity,
            charge=wire(m, charge_frozen | charge_parity | checking),
            checking=checking,
            summed=flop(m, delay(m, computed & (frozen | (step.kind == Kind.REPETITION)))),
        )

    def _codeword(self, m: Module, costs: list[LeafCosts], own: View) -> Value:
        indices = [
            follow([cost.weakest[rank].index for cost in costs], own.origin)
            for rank in range(len(own.flips))
        ]
        hard = follow([cost.hard for cost in costs], own.origin)
        return flipped(hard, own.flips, indices, self.step.kind)
