"""The SC decoder and the list decoder: each is a code table, a loader, a scanner and an engine."""

from amaranth import Module, Mux, Value
from amaranth.lib import data, stream, wiring

from ..bus.block import Block
from ..bus.tables import Tables
from ..parts.crc import CRC_NUMBER_BITS, CRC_NUMBERS, REMAINDER_BITS
from ..parts.joints import Fork, buffered, feed, select_fields
from ..parts.logic import log2
from ..parts.streams import frames, starts_frame
from ..parts.types import Stream
from .build import DecoderBuild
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
        tables, engine = Tables(m, self.bus, self._build.codes), ScEngine(self._build)
        feed(m, self.i, drive_engine(m, tables, self._build, engine))
        feed(m, engine.o, self.o)
        return m


class ListDecoder(Block):
    """The same for a list, whose `user` also has a CRC seed going in and `crc_ok` coming out."""

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(seeded_stream(build), LIST_STREAM)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tables, engine = Tables(m, self.bus, self._build.codes), ListEngine(self._build)
        source = buffered(m, "input", self.i)
        fork, user = Fork(m, source), source.payload.user
        feed(m, fork.branch("llrs"), drive_engine(m, tables, self._build, engine), user=user.slot)
        crc, _ = crc_setting(tables, user.slot)
        starts = fork.branch("starts", when=starts_frame(m, source))
        checks = select_fields(m, "checks", starts, crc=crc, seed=user.seed)
        feed(m, buffered(m, "checks", checks, 4), engine.checks)
        feed(m, engine.o, self.o)
        return m


def seeded_stream(build: DecoderBuild) -> stream.Signature:
    user = data.StructLayout({"slot": log2(build.codes), "seed": REMAINDER_BITS})
    return frames(llr_stream(build).members["payload"].shape["data"].shape, user)


def crc_setting(tables: Tables, slot: Value) -> tuple[Value, Value]:
    """The number of a slot's CRC, or 0, and whether it asks for SC first."""
    setting = tables.setting(CODE_CRC, CRC_NUMBER_BITS + 1, slot)
    return Mux(setting[:-1] <= len(CRC_NUMBERS), setting[:-1], 0), setting[-1]


def drive_engine(
    m: Module, tables: Tables, build: DecoderBuild, engine: ScEngine | ListEngine
) -> Stream:
    """Add an engine and what feeds it, and return the input for its LLRs."""
    table = tables.add("code_table", CodeTable(build))
    m.submodules.loader = loader = Loader(build)
    m.submodules.scanner = scanner = Scanner(build)
    m.submodules.engine = engine
    wiring.connect(m, loader.level, table.level)
    wiring.connect(m, loader.job, scanner.job)
    wiring.connect(m, scanner.frozen, table.frozen)
    wiring.connect(m, scanner.o, engine.leaves)
    wiring.connect(m, engine.root, loader.root)
    return loader.i
