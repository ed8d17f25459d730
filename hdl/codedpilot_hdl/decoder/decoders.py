"""Decoders without and with a CRC. Each is a code table, a loader, a scanner and an engine."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, stream, wiring

from ..bus.block import Block
from ..bus.tables import Tables
from ..parts.crc import CRC_NUMBER_BITS, CRC_NUMBERS, REMAINDER_BITS
from ..parts.joints import Fork, buffered, feed, queued
from ..parts.logic import log2
from ..parts.pool import pooled
from ..parts.streams import beats, frames, has_space, starts_frame
from ..parts.types import Stream
from .build import DecoderBuild
from .checker import Checker, terms_layout
from .loader import Loader, llr_stream
from .packer import BYTE_STREAM
from .sc import ScEngine
from .scanner import Scanner
from .scl.engine import ListEngine
from .scl.history import LIST_STREAM
from .table import CODE_CRC, CodeTable


class ScDecoder(Block):
    """Frames of LLRs in, with their slot as `user`. One loads while another is decoded."""

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(llr_stream(build), BYTE_STREAM)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tables = Tables(m, self.bus, self._build.codes)
        m.submodules.engine = engine = ScEngine(self._build)
        feed(m, self.i, drive_engine(m, tables, self._build, engine))
        feed(m, engine.o, self.o)
        return m


class CheckingDecoder(Block):
    """The same with a CRC: `user` also has its seed going in, and `crc_ok` coming out.

    A list chooses its path by the CRC. SC's one answer is checked as it leaves.
    """

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(seeded_stream(build), LIST_STREAM)

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables, source = Tables(m, self.bus, build.codes), buffered(m, "input", self.i)
        fork, user, terms = (
            Fork(m, source),
            source.payload.user,
            beats(terms_layout(build)).create(),
        )
        starts = fork.branch("starts", when=starts_frame(m, source))
        crc, _ = crc_setting(tables, build, user.slot)
        feed(m, starts, terms, crc=crc, seed=user.seed, slot=user.slot)
        waiting = buffered(m, "terms", terms, 4)

        engine: ListEngine | ScEngine
        if build.list_size > 1:
            engine = tables.add("engine", ListEngine(build))
            feed(m, waiting, engine.checks)
            feed(m, engine.o, self.o)
        else:
            m.submodules.engine = engine = ScEngine(build)
            self._check(m, tables, engine.o, waiting)
        feed(m, fork.branch("llrs"), drive_engine(m, tables, build, engine), user=user.slot)
        return m

    def _check(self, m: Module, tables: Tables, answer: Stream, terms: Stream) -> None:
        """The last byte waits a cycle for the verdict."""
        checker, out = tables.add("crc_checker", Checker(self._build)), self.o.payload
        space, refusal = has_space(m, self.o), answer.payload.user
        m.d.comb += [checker.terms.eq(terms.payload), checker.byte.eq(answer.payload.data)]
        with m.FSM():
            with m.State("idle"), m.If(terms.valid):
                m.d.comb += checker.restart.eq(1)
                m.next = "bytes"
            with m.State("bytes"), m.If(space & answer.valid):
                m.d.comb += [answer.ready.eq(1), checker.advance.eq(1)]
                m.d.sync += [
                    self.o.valid.eq(~answer.payload.last),
                    out.eq(Cat(answer.payload.data, refusal, 0, 1, answer.payload.last)),
                ]
                with m.If(answer.payload.last):
                    m.next = "verdict"
            with m.State("verdict"):
                accepted = out.user.refusal.as_value() == 0
                m.d.comb += terms.ready.eq(1)
                m.d.sync += [self.o.valid.eq(1), out.user.crc_ok.eq(checker.good & accepted)]
                m.next = "idle"


def single_decoder(build: DecoderBuild) -> Block:
    return CheckingDecoder(build) if build.list_size > 1 else ScDecoder(build)


class DecoderPool(Block):
    """`engines` decoders behind the ports of one. Each has a queue of answers."""

    def __init__(self, build: DecoderBuild) -> None:
        self._build, with_list = build, build.list_size > 1
        streams = (seeded_stream(build), LIST_STREAM)
        super().__init__(*streams if with_list else (llr_stream(build), BYTE_STREAM))

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.codes)

        def serve(name: str, llrs: Stream) -> Stream:
            decoder = tables.add(name, single_decoder(build))
            feed(m, llrs, decoder.i)
            return queued(m, name, decoder.o, build.max_length // 2)

        answers = pooled(m, "decoder", buffered(m, "input", self.i), build.engines, serve)
        feed(m, buffered(m, "output", answers), self.o)
        return m


def seeded_stream(build: DecoderBuild) -> stream.Signature:
    user = data.StructLayout({"slot": log2(build.codes), "seed": REMAINDER_BITS})
    return frames(llr_stream(build).members["payload"].shape["data"].shape, user)


def crc_setting(tables: Tables, build: DecoderBuild, slot: Value) -> tuple[Value, Value]:
    """The number of a slot's CRC, or 0, and whether it asks for SC first."""
    setting = tables.setting(CODE_CRC, CRC_NUMBER_BITS + 1, slot)
    return Mux(setting[:-1] <= len(CRC_NUMBERS) + build.nr, setting[:-1], 0), setting[-1]


def drive_engine(
    m: Module, tables: Tables, build: DecoderBuild, engine: ScEngine | ListEngine
) -> Stream:
    """Add what feeds an engine, and return the input for its LLRs."""
    table = tables.add("code_table", CodeTable(build))
    m.submodules.loader = loader = Loader(build)
    scanner = tables.add("scanner", Scanner(build))
    wiring.connect(m, loader.level, table.level)
    wiring.connect(m, loader.job, scanner.job)
    wiring.connect(m, scanner.frozen, table.frozen)
    wiring.connect(m, scanner.o, engine.leaves)
    wiring.connect(m, engine.root, loader.root)
    return loader.i
