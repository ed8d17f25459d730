"""`fixed.refiner.refine`: the loop around the refiner."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import In

from codedpilot.link.receiver import MAX_PASSES
from codedpilot.stages.coherent import ESTIMATOR

from ..bus.block import Block
from ..bus.tables import Tables
from ..link import table
from ..link.stage import add_stage, output_of
from ..parts.joints import buffered, feed
from ..parts.logic import record
from ..parts.repeater import Repeater
from ..parts.streams import moves
from ..parts.types import Stream
from .build import ReceiverBuild
from .refiner import Refiner
from .retrier import symbol_stream


class Passes(Block):
    """Each block's estimate in, and out again after the link's passes over that block's `data`.

    A block whose points are known gets one pass instead.
    """

    data: Stream

    def __init__(self, build: ReceiverBuild) -> None:
        self._build, self._estimates = build, output_of(ESTIMATOR, build)
        super().__init__(self._estimates, self._estimates, data=In(symbol_stream(build)))

    def elaborate(self, platform: object) -> Module:
        m, build, block = Module(), self._build, self.i.payload
        tables = Tables(m, self.bus, build.links)
        refiner = add_stage(tables, Refiner(build))
        m.submodules.repeater = copies = Repeater(
            self.data.payload.shape(), 2 * build.max_symbols, lambda beat: beat.data.segment_end
        )
        passes = tables.setting(table.PASSES, MAX_PASSES.bit_length(), block.user.slot)
        if build.retries:
            symbol = copies.o.payload.data
            m.d.comb += [refiner.known.eq(symbol.known), refiner.point.eq(symbol.point)]
            passes = Mux(symbol.known, 1, passes)
        left, estimate = Signal.like(passes), record(block.data.estimate.shape())
        feeding, done, more = Signal(), Signal(), left > 1
        block_end, refined = copies.o.payload.data.segment_end, self._estimates.create()

        feed(m, self.data, copies.i)
        feed(
            m, copies.o, refiner.i,
            estimate=estimate, pilot_estimate=block.data.estimate, doubled=more, last=block_end,
        )  # fmt: skip
        feed(m, self.i, refined, estimate=estimate)
        feed(m, buffered(m, "refined", refined), self.o)
        m.d.comb += [
            copies.again.eq(more),
            copies.o.ready.eq(feeding & refiner.i.ready),
            refiner.i.valid.eq(feeding & copies.o.valid & (left != 0)),
            refiner.o.ready.eq(1),
            refined.valid.eq(done),
            self.i.ready.eq(moves(refined)),
        ]
        with m.FSM():
            with m.State("idle"):
                m.d.sync += [left.eq(passes), estimate.eq(block.data.estimate)]
                with m.If(self.i.valid & copies.o.valid):
                    m.next = "feed"
            with m.State("feed"):
                m.d.comb += feeding.eq(1)
                with m.If(moves(copies.o) & block_end):
                    m.next = "wait"
            with m.State("wait"):
                with m.If(refiner.o.valid):
                    m.d.sync += [left.eq(left - 1), estimate.eq(refiner.o.payload.data.estimate)]
                with m.If(left == 0):
                    m.next = "done"
                with m.Elif(refiner.o.valid & more):
                    m.next = "feed"
            with m.State("done"):
                m.d.comb += done.eq(1)
                with m.If(refined.ready):
                    m.next = "idle"
        return m
