"""From leaves to the steps of the datapath, one in each cycle."""

from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ..bus.common import Refusal
from ..parts.logic import log2, lookup, select
from ..parts.streams import beats
from ..parts.types import Carried, Stream, View
from .build import DecoderBuild
from .scanner import leaf_layout


def step_layout(build: DecoderBuild) -> data.StructLayout:
    """A step with no flag set does nothing."""
    return data.StructLayout(
        {
            "compute": 1,  # one word of the node at `level` on the way to the leaf at `offset`
            "right": 1,  # with g, not f
            "from_root": 1,  # its parent is the frame itself
            "after_leaf": 1,  # its left sibling has just been decided; else that is all frozen
            "is_leaf": 1,  # the node is the leaf, of this `kind`
            "decide": 1,  # the leaf's codeword is ready in this step
            "end": 1,  # of the frame, with this `refusal`
            "last_word": 1,
            "waits": 5,  # steps until the leaf is decided
            "level": 4,
            "word": range(build.rows),
            "path": log2(build.list_size // build.abreast),  # whose turn it is
            "offset": build.levels,
            "kind": 2,
            "refusal": Refusal,
            **build.leaf_marks,
        }
    )


def words_at(build: DecoderBuild, level: int) -> int:
    return max((1 << level) // build.lanes, 1)


def splits(build: DecoderBuild, kind: Kind, level: int) -> int:
    """How often a list splits in a leaf that is not frozen."""
    if kind is Kind.REPETITION:
        return 1
    return build.rules.splits(kind is Kind.PARITY, 1 << level, build.list_size)


def by_leaf(
    build: DecoderBuild, leaf: View, count: Callable[[DecoderBuild, Kind, int], int]
) -> Value:
    """The `count` for a leaf's kind and level, or 0 if it is frozen."""
    return select(
        ((leaf.kind == kind) & (leaf.level == level), count(build, kind, level))
        for kind in (Kind.RATE1, Kind.REPETITION, Kind.PARITY)
        for level in range(log2(build.node_size) + 1)
    )


def wait_cycles(build: DecoderBuild, kind: Kind, level: int) -> int:
    """The cycles that a leaf adds. Rate-1 bits are taken straight off the lanes if they fit."""
    if kind is Kind.RATE0 or build.serial:  # a serial list halts the sequencer instead
        return 0
    if build.list_size > 1:  # find the costs, split, and fetch through the new pointers
        return 1 + (kind is Kind.PARITY) + 2 * splits(build, kind, level) + 1
    if kind is Kind.RATE1:
        return int(words_at(build, level) > 1)
    return -(-level // build.node_levels_per_cycle)


class Sequencer(wiring.Component):
    """Walks down the tree to each leaf: g where a bit of its offset is 1, f where it is 0.

    The datapath never stalls. Instead no new leaf is begun unless there is `room` for its bits.
    With 4 lanes, SC reaches a parity leaf of 4 bits through a node of 8 like this:

        cycle         0      1      2      3      4      5
        i             taken                       taken
        step                 g      g      f      wait   the next leaf's first
        level, word          3, 0   3, 1   2, 0
        is_leaf                            1      1
        waits                1      1      1      0
        decide                                    1
    """

    i: Stream
    loaded: Signal
    refusal: Carried
    room: Signal
    step: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "i": In(beats(leaf_layout(build))),
                "loaded": In(1),
                "refusal": In(Refusal),
                "room": In(1),
                "step": Out(step_layout(build)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        build, leaf, step = self._build, self.i.payload, self.step
        leaf_waits = Mux(leaf.led, (leaf.level - 1)[:3], by_leaf(build, leaf, wait_cycles))
        leaf_level, waits, words_left = (
            Signal(3),
            Signal.like(leaf_waits),
            Signal(range(build.rows)),
        )

        def begin_node(level: Value, offset: Value, target: Value) -> None:
            m.d.sync += [
                step.level.eq(level),
                step.word.eq(0),
                step.right.eq(offset.bit_select(level, 1)),
                step.is_leaf.eq(level == target),
                words_left.eq(lookup(level, [words_at(build, n) - 1 for n in range(build.levels)])),
            ]

        node_done = words_left == 0
        leaf_done = ~step.compute | step.is_leaf & node_done
        m.d.comb += [step.last_word.eq(node_done), step.waits.eq(waits)]
        m.d.comb += step.decide.eq((waits == 0) & step.is_leaf & node_done)
        # An end step releases the frame, so `loaded` tells of the next one only after it.
        m.d.comb += self.i.ready.eq(leaf_done & (waits == 0) & self.room & self.loaded & ~step.end)

        with m.If(~node_done):
            m.d.sync += [step.word.eq(step.word + 1), words_left.eq(words_left - 1)]
        with m.Elif(~leaf_done):
            begin_node((step.level - 1)[:4], step.offset, leaf_level)
            m.d.sync += [step.from_root.eq(0), step.after_leaf.eq(0)]
        with m.Elif(waits != 0):
            m.d.sync += [step.compute.eq(0), step.after_leaf.eq(0), waits.eq(waits - 1)]
        with m.Elif(self.i.valid & self.i.ready & ~leaf.end & (self.refusal.as_value() == 0)):
            begin_node(leaf.top, leaf.offset, leaf.level)
            m.d.sync += [
                step.compute.eq(1),
                step.from_root.eq(leaf.from_root),
                step.after_leaf.eq(~leaf.first),
                step.offset.eq(leaf.offset),
                step.kind.eq(leaf.kind),
                *(step[name].eq(leaf[name]) for name in build.leaf_marks),
                leaf_level.eq(leaf.level),
                waits.eq(leaf_waits),
            ]
        with m.Else():
            m.d.sync += [step.compute.eq(0), step.after_leaf.eq(0), step.is_leaf.eq(0)]
        m.d.sync += [
            step.end.eq(self.i.valid & self.i.ready & leaf.end),
            step.refusal.eq(self.refusal),
        ]
        return m
