"""The code table: its registers, and the writes that load a code."""

import numpy as np
from amaranth import Cat, Module
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import ArrayLike

from codedpilot import Codec, InputError, Link
from codedpilot.arrays import Flags
from codedpilot.errors import check_choice, check_integer
from codedpilot.nr.construction import CHECK_BITS
from codedpilot.polar.code import as_frozen
from codedpilot.settings import Settings

from ..bus.common import COMMON
from ..bus.registers import BUS, Bus, Register
from ..exchange import Write
from ..parts.crc import CRC_LEGEND, CRC_NUMBER_BITS, CRC_NUMBERS
from ..parts.logic import flop, log2, select
from ..parts.types import ReadPort
from .build import MASK_BITS, MIN_LENGTH, DecoderBuild

CODE_LENGTH = Register(
    "CODE_LENGTH",
    0x10000,
    "write",
    "N, a power of two from 4 up; 0 empties the slot.",
    stride=0x100,
)
CODE_FROZEN = Register(
    "CODE_FROZEN",
    0x10080,
    "write",
    "Bit b of word w is 1 if u[32w + b] is frozen.",
    words=32,
    stride=0x100,
)
#: The CRC number of a code whose bits are checked by CODE_COLUMNS.
BY_COLUMNS = len(CRC_NUMBERS) + 1
CODE_CRC = Register(
    "CODE_CRC",
    0x10004,
    "write",
    f"List and NR decoders only. Bits 2 to 0: 0 none, {CRC_LEGEND}, or in the nr-decoder "
    f"{BY_COLUMNS} by CODE_COLUMNS. Bit 3: try SC first.",
    stride=0x100,
)
CODE_CHECKS = Register(
    "CODE_CHECKS",
    0x10008,
    "write",
    "Bytes 0 to 2: the indices in u of the parity-check bits. Bit 24: the code has them.",
    stride=0x100,
)
CODE_COLUMNS = Register(
    "CODE_COLUMNS",
    0x50000,
    "write",
    "Word w: what a 1 in the w-th bit that is not frozen XORs into the syndrome.",
    words=256,
    stride=0x400,
)
CHECKS = data.StructLayout({"indices": data.ArrayLayout(8, CHECK_BITS), "used": 1})
REGISTERS = (*COMMON, CODE_LENGTH, CODE_CRC, CODE_FROZEN)


def code_writes(
    build: DecoderBuild,
    slot: int,
    frozen: ArrayLike,
    crc: str | None = None,
    adaptive: bool = False,
) -> list[Write]:
    """The register writes that load a code into a slot."""
    mask = as_frozen(frozen)
    check_integer("slot", slot, 0, build.codes - 1)
    if not MIN_LENGTH <= mask.size <= build.max_length:
        raise InputError(
            f"a code of length {mask.size} is outside this build, which takes {MIN_LENGTH} to "
            f"max_length = {build.max_length}"
        )
    words = np.packbits(np.pad(mask, (0, -mask.size % MASK_BITS)), bitorder="little").view("<u4")
    writes = CODE_FROZEN.writes(slot, words)
    if crc is not None:
        check_choice("crc", crc, CRC_NUMBERS)
    if build.list_size > 1:
        if adaptive and not build.adaptive:
            raise InputError("adaptive decoding needs a core that is built with adaptive = 1")
        number = CRC_NUMBERS[crc] if crc else 0
        writes.append((CODE_CRC.address(slot), number | adaptive << CRC_NUMBER_BITS))
    return [*writes, (CODE_LENGTH.address(slot), mask.size)]


def settings_writes(build: DecoderBuild, slot: int, settings: Settings) -> list[Write]:
    """A code's mother code, or a link's data code with its pilot code in the next slot."""
    if isinstance(settings, Link):
        link, pilot = settings, settings.pilot_code
        writes = code_writes(build, slot, link.data_code.frozen, link.crc, link.receiver.adaptive)
        return writes + (code_writes(build, slot + 1, pilot.frozen) if pilot else [])
    if settings.chain.checks.any():
        raise InputError(
            f"{settings.summary} has parity-check bits, which no frozen set describes: use the "
            "nr-decoder core"
        )
    crc = checked_crc(settings)
    return code_writes(
        build, slot, settings.chain.code.frozen, crc, bool(crc and settings.adaptive)
    )


def checks_word(checks: Flags) -> int:
    indices = np.flatnonzero(checks).tolist()
    return CHECKS.const({"indices": indices, "used": bool(indices)}).as_bits()


def checked_crc(codec: Codec) -> str | None:
    """A code's CRC, unless it is interleaved: this core checks only one that comes last."""
    return codec.crc if (np.diff(codec.chain.order) == 1).all() else None


def read_port(address_bits: int, data_bits: int) -> wiring.Signature:
    """A synchronous read, from the reader's side."""
    return wiring.Signature({"addr": Out(address_bits), "en": Out(1), "data": In(data_bits)})


def level_port(build: DecoderBuild) -> wiring.Signature:
    """log2 N of a slot, or 0 if it is empty."""
    return read_port(log2(build.codes), 4)


def frozen_port(build: DecoderBuild) -> wiring.Signature:
    """A word of a frozen set; the slot is the top of the address."""
    return read_port(log2(build.codes * build.max_length // MASK_BITS), MASK_BITS)


class CodeTable(wiring.Component):
    """The length and the frozen set of each slot. Reset leaves them loaded."""

    bus: Bus
    level: ReadPort
    frozen: ReadPort

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        ports = {"level": In(level_port(build)), "frozen": In(frozen_port(build))}
        super().__init__({"bus": In(BUS), **ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bus, codes = self.bus, self._build.codes
        words = self._build.max_length // MASK_BITS
        levels = range(log2(MIN_LENGTH), self._build.levels + 1)
        level = flop(m, select((bus.write_data == 1 << n, n) for n in levels), 4)
        at_length = CODE_LENGTH.decode(m, bus, codes) & (level.any() | flop(m, bus.write_data == 0))
        at_frozen = CODE_FROZEN.decode(m, bus, codes, words)
        slot = CODE_LENGTH.slot(bus, codes)
        m.d.comb += bus.writable.eq(at_length | at_frozen)

        for name, hit, address, value in (
            ("level", at_length, slot, level),
            ("frozen", at_frozen, Cat(CODE_FROZEN.word(bus, words), slot), bus.write_data),
        ):
            m.submodules[f"{name}_ram"] = ram = memory.Memory(
                shape=len(value), depth=1 << len(address), init=[]
            )
            write, read, port = ram.write_port(), ram.read_port(), getattr(self, name)
            m.d.comb += [write.addr.eq(address), write.data.eq(value), write.en.eq(bus.write & hit)]
            m.d.comb += [read.addr.eq(port.addr), read.en.eq(port.en), port.data.eq(read.data)]
        return m
