"""The decoder core, put together."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike

from ..bus.registers import BUS, Write, serve_common
from ..streams import moves
from .build import DecoderBuild
from .loader import Loader, llr_stream
from .packer import BYTE_STREAM
from .sc import ScEngine
from .scanner import Scanner
from .table import CODE_LENGTH, REGISTERS, CodeTable, code_writes


class Decoder(wiring.Component):
    """Frames of LLRs in, their information bits out, equal to `codedpilot.fixed.decode`.

    Each frame names a slot of the code table, which is loaded over `bus`. Every frame is answered,
    in order: one that cannot be decoded gets a single beat with a `Refusal`. One frame loads while
    another is decoded, and bits leave as soon as they are decided.
    """

    name = "decoder"
    identity = "CPDE"
    registers = REGISTERS

    def __init__(self, build: DecoderBuild) -> None:
        self.build = build
        super().__init__({"i": In(llr_stream(build)), "o": Out(BYTE_STREAM), "bus": In(BUS)})

    def writes(self, slot: int, frozen: ArrayLike) -> list[Write]:
        """The register writes, as (address, word), that load a frozen set into a slot."""
        return code_writes(self.build, slot, frozen)

    def unload_writes(self, slot: int) -> list[Write]:
        """The register writes that empty a slot."""
        return [(CODE_LENGTH.address(slot), 0)]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.table = table = CodeTable(self.build)
        m.submodules.loader = loader = Loader(self.build)
        m.submodules.scanner = scanner = Scanner(self.build)
        m.submodules.engine = engine = ScEngine(self.build)
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        wiring.connect(m, loader.level, table.level)
        wiring.connect(m, loader.job, scanner.job)
        wiring.connect(m, scanner.frozen, table.frozen)
        wiring.connect(m, scanner.o, engine.leaves)
        wiring.connect(m, engine.channel, loader.channel)
        wiring.connect(m, engine.o, wiring.flipped(self.o))

        m.d.comb += [
            table.bus.address.eq(self.bus.address),
            table.bus.write.eq(self.bus.write),
            table.bus.write_data.eq(self.bus.write_data),
            self.bus.writable.eq(table.bus.writable),
        ]
        finished = moves(self.o) & self.o.payload.last
        refused = self.o.payload.user.as_value().any()
        serve_common(m, self.bus, self.identity, self.build.codes, finished, refused)
        return m
