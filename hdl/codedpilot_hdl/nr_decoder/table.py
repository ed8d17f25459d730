"""The registers that describe an NR code, and their values for one."""

import math

import numpy as np

from codedpilot import Codec
from codedpilot.nr.construction import matching_mode

from ..bus.registers import Register
from ..decoder import table as mother
from ..exchange import Write
from ..parts.crc import CRC_NUMBERS, REMAINDER_BITS
from ..parts.logic import log2
from .build import NrDecoderBuild


def _setting(number: int, name: str, meaning: str) -> Register:
    return Register(f"NR_{name}", 0x10020 + 4 * number, "write", meaning, stride=0x100)


CODED_BITS = _setting(0, "CODED_BITS", "E of one segment, less one.")
PAYLOAD_BITS = _setting(1, "PAYLOAD_BITS", "Its payload bits, less one.")
LEVEL = _setting(2, "LEVEL", "log2 of N.")
PUNCTURED = _setting(3, "PUNCTURED", "N - E if the code is punctured, else 0.")
SHORTENED = _setting(4, "SHORTENED", "1 if it is shortened.")
TRIANGLE = _setting(5, "TRIANGLE", "The side T of the channel interleaver, or 0 without one.")
SYNDROME = _setting(
    6, "SYNDROME", "Bits 23 to 0: that of a good frame. Bit 24: the RNTI is XORed into it."
)
REORDERED = _setting(7, "REORDERED", "1 if NR_ORDER applies, 0 if the payload comes first.")
ORDER = Register(
    "NR_ORDER",
    0x60000,
    "write",
    "Word w: which of the bits that are not frozen is payload bit w.",
    words=256,
    stride=0x400,
)
REGISTERS = (
    *(*mother.REGISTERS, mother.CODE_CHECKS, mother.CODE_COLUMNS),
    *(CODED_BITS, PAYLOAD_BITS, LEVEL, PUNCTURED, SHORTENED, TRIANGLE, SYNDROME, REORDERED, ORDER),
)


def codec_writes(build: NrDecoderBuild, slot: int, codec: Codec) -> list[Write]:
    build.check_codec(codec)
    chain, code = codec.chain, codec.chain.code
    *frozen, length = (
        write
        for write in mother.code_writes(build.decoder, slot, code.frozen)
        if write[0] != mother.CODE_CRC.address(slot)
    )
    # Payload‖CRC is in order only in the longer uplink codes, which a table could not hold.
    reordered = not np.array_equal(chain.order, np.arange(code.information_bits))
    mode = matching_mode(code.length, code.coded_bits, bool(code.shortened.any()))
    side = math.ceil((math.sqrt(8 * code.coded_bits + 1) - 1) / 2)
    values: dict[Register, int | np.ndarray] = {
        mother.CODE_CRC: mother.BY_COLUMNS if reordered else CRC_NUMBERS[str(codec.crc)],
        mother.CODE_CHECKS: mother.checks_word(chain.checks),
        CODED_BITS: code.coded_bits - 1,
        PAYLOAD_BITS: chain.payload_bits - 1,
        LEVEL: log2(code.length),
        PUNCTURED: (code.length - code.coded_bits) * (mode == "puncturing"),
        SHORTENED: mode == "shortening",
        TRIANGLE: side * chain.channel_interleaved,
        SYNDROME: int(chain.syndrome()) | chain.masked << REMAINDER_BITS,
        REORDERED: reordered,
    }
    if reordered:
        values |= {mother.CODE_COLUMNS: chain.columns, ORDER: chain.order[: chain.payload_bits]}
    writes = [write for register, value in values.items() for write in register.writes(slot, value)]
    return [(mother.CODE_LENGTH.address(slot), 0), *frozen, *writes, length]
