"""Adaptive decoding: SC on every frame, and the list on those that fail their CRC."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ..bus.block import Block
from ..bus.tables import Tables
from ..parts.crc import REMAINDER_BITS, advance_crc
from ..parts.joints import Fork, buffered, feed, select_fields
from ..parts.logic import flop
from ..parts.streams import beats, moves, starts_frame
from ..parts.types import Stream
from .build import DecoderBuild
from .decoders import DecoderPool, crc_setting, seeded_stream, single_decoder
from .scl.history import LIST_STREAM

#: Frames that may wait for their verdict, or for the list decoder.
_BACKLOG = 4


def make_decoder(build: DecoderBuild) -> Block:
    """The decoder that a build asks for."""
    if build.adaptive:
        return AdaptiveDecoder(build)
    if build.engines > 1:
        return DecoderPool(build)
    return single_decoder(build)


class AdaptiveDecoder(Block):
    """A quick and a careful decoder behind the ports of the careful one. Answers stay in order."""

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(seeded_stream(build), LIST_STREAM)

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.codes)
        triage = tables.add("triage", Triage(build))
        careful = tables.add("careful", make_decoder(build.careful))
        feed(m, self.i, triage.i)
        feed(m, triage.failed, careful.i)
        feed(m, careful.o, triage.corrected)
        feed(m, triage.o, self.o)
        return m


class Triage(Block):
    """Decodes by SC. A frame that has `failed` goes out, and its answer comes back `corrected`."""

    failed: Stream
    corrected: Stream

    def __init__(self, build: DecoderBuild) -> None:
        self._build, llrs = build, seeded_stream(build)
        super().__init__(llrs, LIST_STREAM, failed=Out(llrs), corrected=In(LIST_STREAM))

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.codes)
        quick = tables.add("quick", make_decoder(build.quick))

        source = buffered(m, "input", self.i)
        llrs, user = Fork(m, source), source.payload.user
        to_quick = llrs.buffered("to_quick")
        feed(m, to_quick, quick.i, user=to_quick.payload.user.slot)
        depth = _BACKLOG * build.max_length // build.beat
        kept = llrs.buffered("kept", depth, when=self._within_limit(m, source))
        starts = llrs.branch("starts", when=starts_frame(m, source))
        crc, asked = crc_setting(tables, build, user.slot)
        terms = select_fields(m, "terms", starts, crc=crc, seed=user.seed, asked=asked & crc.any())

        answers = Fork(m, quick.o)
        held = answers.buffered("held", _BACKLOG * build.max_length // 8)
        judged = _judge(m, answers.buffered("judged"), buffered(m, "terms", terms, 2 * _BACKLOG))
        verdicts = Fork(m, judged)
        _pass_on(m, kept, verdicts.buffered("for_input", 2 * _BACKLOG), self.failed)
        merged = _merge(m, held, verdicts.buffered("for_output", 2 * _BACKLOG), self.corrected)
        feed(m, buffered(m, "output", merged), self.o)
        return m

    def _within_limit(self, m: Module, source: Stream) -> Value:
        """Of a frame that is too long, only the first beats and the last need be kept."""
        count = Signal(range(self._build.max_length // self._build.beat + 1))
        with m.If(moves(source)):
            m.d.sync += count.eq(Mux(source.payload.last, 0, count + ~count[-1]))
        return ~count[-1] | source.payload.last


def _judge(m: Module, answer: Stream, judging: Stream) -> Stream:
    """One flag for each answer of SC: whether it stands. A refusal does."""
    verdicts = beats(data.StructLayout({"stands": 1})).create()
    terms, remainder, running = judging.payload, Signal(REMAINDER_BITS), Signal()
    refused = flop(m, answer.payload.user.as_value().any(), enable=moves(answer))
    m.d.comb += [
        answer.ready.eq(running),
        verdicts.payload.stands.eq(refused | terms.asked & (remainder == 0)),
        judging.ready.eq(moves(verdicts)),
    ]
    with m.If(moves(answer)):
        m.d.sync += remainder.eq(advance_crc(terms.crc, remainder, answer.payload.data))
        m.d.sync += [running.eq(~answer.payload.last), verdicts.valid.eq(answer.payload.last)]
    with m.Elif(moves(verdicts)):
        m.d.sync += verdicts.valid.eq(0)
    with m.Elif(~running & ~verdicts.valid & judging.valid):
        m.d.sync += [running.eq(1), remainder.eq(terms.seed)]
    return verdicts


def _pass_on(m: Module, kept: Stream, verdicts: Stream, careful: Stream) -> None:
    """The kept LLRs of a frame go on to the list decoder, or are dropped."""
    stands = verdicts.payload.stands
    m.d.comb += [
        careful.valid.eq(kept.valid & verdicts.valid & ~stands),
        careful.payload.eq(kept.payload),
        kept.ready.eq(verdicts.valid & (stands | careful.ready)),
        verdicts.ready.eq(moves(kept) & kept.payload.last),
    ]


def _merge(m: Module, held: Stream, verdicts: Stream, careful: Stream) -> Stream:
    """SC's answer goes out, or is dropped and the list decoder's goes out after it."""
    merged, dropped = LIST_STREAM.create(), Signal()
    with m.If(dropped):
        feed(m, careful, merged)
        m.d.sync += dropped.eq(~(moves(merged) & merged.payload.last))
    with m.Elif(verdicts.valid):
        stands, refusal = verdicts.payload.stands, held.payload.user.as_value()
        feed(m, held, merged, user=Cat(refusal, refusal == 0, 1))
        m.d.comb += [
            merged.valid.eq(held.valid & stands),
            verdicts.ready.eq(moves(held) & held.payload.last),
        ]
        m.d.sync += dropped.eq(verdicts.ready & ~stands)
    return merged
