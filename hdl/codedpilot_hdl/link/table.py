"""The link table: its registers, and their values for a link."""

from collections.abc import Iterable

import numpy as np
from amaranth import Const, Value

from codedpilot import Link
from codedpilot.errors import check_integer
from codedpilot.fixed.constants import constants
from codedpilot.link.pilot import known_pilot
from codedpilot.polar.code import Code
from codedpilot.stages.coherent import llr_run_of

from ..bus.registers import Register
from ..bus.tables import Tables
from ..exchange import Write
from ..parts.crc import CRC_LEGEND, CRC_NUMBER_BITS, CRC_NUMBERS, REMAINDER_BITS, advance_crc
from ..parts.logic import log2
from .build import LinkBuild


def link_setting(number: int, name: str, meaning: str) -> Register:
    return Register(f"LINK_{name}", 0x20000 + 4 * number, "write", meaning, stride=0x100)


def link_table(offset: int, name: str, words: int, meaning: str) -> Register:
    return Register(name, offset, "write", meaning, words, stride=4 * words)


# Counts that cannot be 0 are stored less one, so that no value makes an empty loop.
LOADED = link_setting(0, "LOADED", "1 if the slot holds a link. Clear it first and set it last.")
BLOCKS = link_setting(1, "BLOCKS", "Blocks, less one.")
PILOT_SYMBOLS = link_setting(2, "PILOT_SYMBOLS", "Pilot symbols in each block, less one.")
DATA_SYMBOLS = link_setting(3, "DATA_SYMBOLS", "Data symbols in the last block, less one.")
LONG_BLOCKS = link_setting(4, "LONG_BLOCKS", "How many leading blocks have one more.")
AXIS_BITS = link_setting(5, "AXIS_BITS", "Half the bits of a data symbol, less one.")
MESSAGE_BITS = link_setting(6, "MESSAGE_BITS", "Message bits, less one.")
PILOT_BITS = link_setting(7, "PILOT_BITS", "Message bits in each pilot code; 0 for the baseline.")
CRC = link_setting(8, "CRC", f"Bits 2 to 0: {CRC_LEGEND}. Bit 3: whitening.")
CODED_BITS = link_setting(9, "CODED_BITS", "Coded data bits, less one.")
PILOT_LEVEL = link_setting(10, "PILOT_LEVEL", "log2 of the pilot code's length.")
DATA_LEVEL = link_setting(11, "DATA_LEVEL", "log2 of the data code's length.")
SHORTENED = link_setting(12, "SHORTENED", "1 if the data code's unsent bits are known to be 0.")
MEAN = link_setting(13, "MEAN", "2^17 / pilot_symbols, rounded like those below.")
ESTIMATE = link_setting(14, "ESTIMATE", "2^17 / (sqrt(2) pilot_symbols).")
NOISE = link_setting(15, "NOISE", "2^17 sqrt(pi) / (4 blocks (pilot_symbols - 1)).")
GRID_STEP = link_setting(16, "GRID_STEP", "2^17 a, where the points of an axis are a, 3a, ...")
NOISE_WEIGHT = link_setting(17, "NOISE_WEIGHT", "2^10 llr_range / 4a.")
PILOT_SHIFT = link_setting(
    18, "PILOT_SHIFT", "log4(2 pilot_symbols / (pilot_bits + 2)), rounded down."
)

_REFINED = "Refined builds only."
HYPOTHESES = link_setting(19, "HYPOTHESES", f"Phase hypotheses, less one. {_REFINED}")
PASSES = link_setting(20, "PASSES", f"Decision passes. {_REFINED}")
STEEP = link_setting(21, "STEEP", f"The slope of soft decisions, less one. {_REFINED}")
INVERSE_STEP = link_setting(22, "INVERSE_STEP", f"2^13 / a. {_REFINED}")
PILOT_ENERGY = link_setting(23, "PILOT_ENERGY", f"pilot_symbols / a^2. {_REFINED}")
LLR_RUN = link_setting(
    27,
    "LLR_RUN",
    "The largest power of two that divides a symbol's bits, less one; 0 if a coded bit is sent "
    "twice. Only with llrs_per_cycle above 1.",
)
RETRIES = link_setting(28, "RETRIES", "Retries after a failed CRC. Only in builds with retries.")

_POSITIONS = "Bits 9 to 0 of word w: the codeword bit that is sent w-th. Bit 10 inverts it."
_INDICES = "Word w: the index in u of information bit w."
PILOT_POSITIONS = link_table(0x30000, "PILOT_POSITIONS", 256, _POSITIONS)
PILOT_INDICES = link_table(0x34000, "PILOT_INDICES", 256, f"{_INDICES} The rotation bits count.")
DATA_INDICES = link_table(0x40000, "DATA_INDICES", 1024, _INDICES)
DATA_POSITIONS = link_table(0x80000, "DATA_POSITIONS", 8192, _POSITIONS)
INVERT_BIT = 10

SHARED = (
    *(LOADED, BLOCKS, PILOT_SYMBOLS, DATA_SYMBOLS, LONG_BLOCKS, AXIS_BITS, MESSAGE_BITS),
    *(PILOT_BITS, CRC, PILOT_POSITIONS, PILOT_INDICES, DATA_POSITIONS),
)
OF_TRANSMITTER = (*SHARED, CODED_BITS, DATA_INDICES)
OF_RECEIVER = (
    *(*SHARED, PILOT_LEVEL, DATA_LEVEL, SHORTENED),
    *(MEAN, ESTIMATE, NOISE, GRID_STEP, NOISE_WEIGHT, PILOT_SHIFT),
)
OF_REFINEMENT = (HYPOTHESES, PASSES, STEEP, INVERSE_STEP, PILOT_ENERGY)
OF_RETRIES = (RETRIES, CODED_BITS, DATA_INDICES)


def llr_run(tables: Tables, lanes: int, slot: Value) -> Value | int:
    """How many of the `lanes` hold an LLR in each cycle, less one."""
    return tables.setting(LLR_RUN, log2(lanes), slot) if lanes > 1 else 0


def crc_number(tables: Tables, slot: Value) -> Value:
    return tables.setting(CRC, CRC_NUMBER_BITS + 1, slot)[:-1]


def whitening(tables: Tables, slot: Value) -> Value:
    return tables.setting(CRC, CRC_NUMBER_BITS + 1, slot)[-1]


def crc_start(tables: Tables, slot: Value) -> Value:
    """The CRC's remainder before the message. With whitening it covers a 1 that is not sent."""
    return advance_crc(crc_number(tables, slot), Const(0, REMAINDER_BITS), whitening(tables, slot))


def pilot_code_of(link: Link) -> Code:
    """The cores treat the baseline's pilots as a code of no bits, inverted where they are 1."""
    if link.pilot_code:
        return link.pilot_code
    known = known_pilot(link.pilot_symbols).astype(bool)
    return Code(np.ones(4, bool), np.zeros(known.size, np.int64), np.zeros(4, bool), known)


def link_writes(
    build: LinkBuild,
    registers: Iterable[Register],
    slot: int,
    link: Link,
    more: Iterable[Write] = (),
) -> list[Write]:
    """The writes that load a link into those of `registers` that are the link table's."""
    check_integer("slot", slot, 0, build.links - 1)
    values = _values(link)
    writes = [
        write for own in registers if own in values for write in own.writes(slot, values[own])
    ]
    return [(LOADED.address(slot), 0), *writes, *more, (LOADED.address(slot), 1)]


def _values(link: Link) -> dict[Register, int | np.ndarray]:
    pilot, data, fixed = pilot_code_of(link), link.data_code, constants(link)
    return {
        BLOCKS: link.blocks - 1,
        PILOT_SYMBOLS: link.pilot_symbols - 1,
        DATA_SYMBOLS: link.data_symbols // link.blocks - 1,
        LONG_BLOCKS: link.data_symbols % link.blocks,
        AXIS_BITS: link.constellation.bits_per_axis - 1,
        MESSAGE_BITS: link.message_bits - 1,
        PILOT_BITS: link.pilot_bits,
        CRC: CRC_NUMBERS[link.crc] | link.whitening << CRC_NUMBER_BITS,
        CODED_BITS: data.coded_bits - 1,
        PILOT_LEVEL: log2(pilot.length),
        DATA_LEVEL: log2(data.length),
        SHORTENED: int(data.shortened.any()),
        MEAN: fixed.mean,
        PILOT_SHIFT: fixed.pilot_shift,
        ESTIMATE: fixed.estimate,
        NOISE: fixed.noise,
        GRID_STEP: fixed.grid_step,
        NOISE_WEIGHT: fixed.noise_weight,
        HYPOTHESES: link.receiver.refinement.phase_hypotheses - 1 if link.pilot_code else 0,
        PASSES: link.receiver.refinement.decision_passes,
        LLR_RUN: llr_run_of(link) - 1,
        RETRIES: link.receiver.refinement.retries,
        STEEP: link.decision_slope - 1,
        INVERSE_STEP: fixed.inverse_step,
        PILOT_ENERGY: fixed.pilot_energy,
        PILOT_POSITIONS: pilot.positions + (1 << INVERT_BIT) * pilot.inverted,
        PILOT_INDICES: pilot.information_indices,
        DATA_INDICES: data.information_indices,
        DATA_POSITIONS: data.positions + (1 << INVERT_BIT) * data.inverted,
    }
