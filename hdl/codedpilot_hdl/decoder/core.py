"""The decoder core, put together."""

import dataclasses
from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike

from ..bus.registers import BUS, Write, serve_common
from ..bus.tables import Tables
from ..parts.crc import CRC_NUMBER_BITS, CRC_NUMBERS, REMAINDER_BITS
from ..parts.logic import log2, wire
from ..parts.streams import buffered, feed, fork, frames, project, starts_frame
from .adaptive import join_adaptive
from .build import DecoderBuild
from .loader import Loader, llr_stream
from .packer import BYTE_STREAM
from .sc import ScEngine
from .scanner import Scanner
from .scl.engine import ListEngine
from .scl.history import CHECK, LIST_STREAM
from .table import CODE_CRC, CODE_LENGTH, REGISTERS, CodeTable, code_writes


class Decoder(wiring.Component):
    """Frames of LLRs in, their information bits out, equal to `codedpilot.fixed.decode`.

    Each frame names a slot of the code table, which is loaded over `bus`. Every frame is answered,
    in order: one that cannot be decoded gets a single beat with a `Refusal`. One frame loads while
    another is decoded. A list decoder's `user` also has a CRC seed going in, and `crc_ok` coming
    out.
    """

    name = "decoder"
    identity = "CPDE"
    registers = REGISTERS

    def __init__(self, build: DecoderBuild) -> None:
        self.build = build
        llrs, answers = llr_stream(build), BYTE_STREAM
        if build.list_size > 1:
            user = data.StructLayout({"slot": log2(build.codes), "seed": REMAINDER_BITS})
            llrs, answers = frames(llrs.members["payload"].shape["data"].shape, user), LIST_STREAM
        super().__init__({"i": In(llrs), "o": Out(answers), "bus": In(BUS)})

    def writes(
        self, slot: int, frozen: ArrayLike, crc: str | None = None, adaptive: bool = False
    ) -> list[Write]:
        """The register writes, as (address, word), that load a code into a slot."""
        return code_writes(self.build, slot, frozen, crc, adaptive)

    def unload_writes(self, slot: int) -> list[Write]:
        """The register writes that empty a slot."""
        return [(CODE_LENGTH.address(slot), 0)]

    def elaborate(self, platform: Any) -> Module:
        m, build = Module(), self.build
        tables = Tables(m, self.bus, build.codes)
        if build.list_size == 1:
            answers = self._with_engine(m, tables, self.i, ScEngine(build))
        else:
            answers = self._with_list(m, tables)
        feed(m, answers, self.o)
        serve_common(m, self)
        return m

    def _with_engine(self, m: Module, tables: Tables, llrs: Any, engine: Any) -> Any:
        m.submodules.table = table = CodeTable(self.build)
        m.submodules.loader = loader = Loader(self.build)
        m.submodules.scanner = scanner = Scanner(self.build)
        m.submodules.engine = engine
        tables.share([table])
        feed(m, llrs, loader.i, user=llrs.payload.user)  # cut down to the slot
        wiring.connect(m, loader.level, table.level)
        wiring.connect(m, loader.job, scanner.job)
        wiring.connect(m, scanner.frozen, table.frozen)
        wiring.connect(m, scanner.o, engine.leaves)
        wiring.connect(m, engine.channel, loader.channel)
        return engine.o

    def _with_list(self, m: Module, tables: Tables) -> Any:
        build, source = self.build, buffered(m, self.i)
        user = source.payload.user
        setting = tables.setting(CODE_CRC, CRC_NUMBER_BITS + 1, user.slot)
        crc = Mux(setting[:-1] <= len(CRC_NUMBERS), setting[:-1], 0)
        check = wire(m, Cat(crc, user.seed), CHECK)
        if build.adaptive:
            m.submodules.quick = quick = Decoder(
                dataclasses.replace(build, list_size=1, adaptive=False)
            )
            m.submodules.careful = careful = Decoder(dataclasses.replace(build, adaptive=False))
            tables.share([quick, careful])
            return join_adaptive(m, build, source, check, setting[-1] & crc.any(), quick, careful)

        engine = ListEngine(build)
        llrs, starts = fork(m, source, 1, starts_frame(m, source))
        feed(m, buffered(m, project(m, starts, check), 4), engine.checks)
        return self._with_engine(m, tables, llrs, engine)
