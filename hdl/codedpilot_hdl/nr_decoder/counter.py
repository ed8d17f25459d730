"""The NR decoder's input: count a frame's beats, and those of its LLRs that say anything."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import Out

from codedpilot.nr.construction import MAX_CODED_BITS

from ..bus.block import Block
from ..bus.tables import Tables
from ..parts.joints import Fork, buffered, feed
from ..parts.logic import flop, log2, wire
from ..parts.streams import moves, starts_frame
from ..parts.types import Stream
from ..parts.words import saturate
from . import table
from .build import NrDecoderBuild


class Counter(Block):
    """Frames pass with their LLRs saturated, and the first beat's `user` on every beat.

    Each gets one of the `verdicts`. It has `too_few` non-zero LLRs if they are fewer than its
    payload's bits, which they then cannot tell.
    """

    verdicts: Stream

    def __init__(self, build: NrDecoderBuild) -> None:
        self._build = build
        saturated = build.llrs(build.arithmetic.llr_bits)
        super().__init__(build.llrs(8), saturated, verdicts=Out(build.verdicts))

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables, source = Tables(m, self.bus, build.codes), self._steadied(m)
        beat, slot = source.payload, source.payload.user.slot
        last_llr = tables.setting(table.CODED_BITS, log2(MAX_CODED_BITS), slot)
        last_bit = tables.setting(table.PAYLOAD_BITS, log2(build.max_length), slot)

        count, overrun, telling = Signal(len(last_llr) - 1), Signal(), Signal(len(last_bit) + 1)
        at_end = count == last_llr[1:]
        padded = at_end & ~last_llr[0]  # an odd frame's last beat has one LLR
        first, second = beat.data[0].any(), beat.data[1].any() & ~padded
        so_far = wire(m, Mux(telling[-1], telling, telling + first + second))
        with m.If(moves(source)):
            m.d.sync += [count.eq(count + 1), overrun.eq(overrun | at_end), telling.eq(so_far)]
            with m.If(beat.last):
                m.d.sync += [count.eq(0), overrun.eq(0), telling.eq(0)]

        fork = Fork(m, source)
        feed(m, fork.branch("llrs"), self.o)
        feed(
            m, fork.branch("ends", when=beat.last), self.verdicts,
            slot=slot, misframed=overrun | ~at_end, too_few=so_far <= last_bit,
        )  # fmt: skip
        return m

    def _steadied(self, m: Module) -> Stream:
        beat, first, steady = self.i.payload, starts_frame(m, self.i), self.o.signature.create()
        user = Mux(first, beat.user, flop(m, beat.user, enable=first))
        llrs = Cat(saturate(llr, self._build.arithmetic.llr_bits) for llr in beat.data)
        feed(m, self.i, steady, data=llrs, user=user)
        return buffered(m, "steady", steady)
