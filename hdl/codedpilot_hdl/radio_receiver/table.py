"""The front end's registers, and their values for a link. It searches for one link at a time."""

import numpy as np
from amaranth import signed
from amaranth.lib import data

from codedpilot import InputError, Link
from codedpilot.radio.constants import ANGLE_BITS, constants
from codedpilot.radio.evidence import KNOWN
from codedpilot.radio.plan import DC_SYMBOLS, PHASES, plan_of

from ..bus.registers import Register
from ..exchange import Write
from ..radio.build import MAX_PULSE_SYMBOLS
from .build import RadioReceiverBuild


def _counter(number: int, name: str, meaning: str) -> Register:
    return Register(name, 0x10 + 4 * number, "read", f"{meaning}, modulo 2^32.")


def _setting(number: int, name: str, meaning: str) -> Register:
    return Register(f"RADIO_{name}", 0x1000 + 4 * number, "write", meaning)


def _table(offset: int, name: str, words: int, meaning: str) -> Register:
    return Register(f"RADIO_{name}", offset, "write", meaning, words)


DETECTED = _counter(0, "DETECTED", "Bursts that were found or dropped")
PASSED = _counter(1, "PASSED", "Bursts whose message was put out")
DROPPED = _counter(2, "DROPPED", "Peaks that there was no time to search")
CUT_SHORT = _counter(3, "CUT_SHORT", "Bursts that failed with tries left, for want of time")
COUNTERS = (DETECTED, PASSED, DROPPED, CUT_SHORT)

SLOT = _setting(1, "SLOT", "The slot that holds the link.")
SAMPLES = _setting(2, "SAMPLES", "Samples for each symbol.")
DC_SHIFT = _setting(3, "DC_SHIFT", "log2 of the DC estimate's time constant in samples, less 13.")
TAPS = _setting(4, "TAPS", "The matched filter's taps for each phase, less one.")
LENGTH = _setting(5, "LENGTH", "A burst's symbols.")
GUARD = _setting(6, "GUARD", "The symbols on each side of it that must be quiet.")
QUIET = _setting(7, "QUIET", "2^16 times the most energy of a guard, over the burst's.")
HOLD = _setting(8, "HOLD", "The symbols for which the detector waits for a better peak.")
REACH = _setting(9, "REACH", "The symbols by which the start is searched either way.")
LEVEL_OFFSET = _setting(10, "LEVEL_OFFSET", "2^12 (7 - log2 of a burst's energy at unit power).")
RANKING_STEPS = _setting(11, "RANKING_STEPS", "The words of RADIO_RANKING, less one.")
LAST_BIN = _setting(12, "LAST_BIN", "The highest frequency that is searched, in bins.")
BIN_SHIFT = _setting(13, "BIN_SHIFT", "log2 of a bin in symbol rates, plus 16.")
NUDGE = _setting(14, "NUDGE", "2^24 times the step from the best try's frequency to two more.")
LIKENESS = _setting(15, "LIKENESS", "The least likeness that is decoded, in 64ths of a nat.")
HEAD = _setting(16, "HEAD", "The sync symbols before the packet.")
PACKET = _setting(17, "PACKET", "The packet's symbols, less one.")
LAG = _setting(18, "LAG", "The symbols from a burst's first sample to its peak, at a start of 0.")
OVER_NOISE = _setting(19, "OVER_NOISE", "The bits that a packet must gain over noise.")
OVER_UNCODED = _setting(20, "OVER_UNCODED", "The same over the nearest points; 0 or below.")
DC_JUMP = _setting(21, "DC_JUMP", "The DC estimate's time constant in blocks of 64 symbols.")

#: A step of a walk over a burst's symbols. `quadrant` is that of a known one.
STEP = data.StructLayout({"position": 13, "kind": 2, "quadrant": 2, "ends": 1, "leaves": 1})
#: What a symbol's kind and ring say, in 64ths of a nat.
NATS = data.StructLayout({"presence": signed(16), "weight": signed(16)})
MARKS = data.StructLayout({"counted": 1, "block_end": 1})

_STEPS = "Bits 12 to 0: a position; 14, 13: its kind; 16, 15: its quadrant; 17 ends a sum"
FILTER = _table(0x2000, "FILTER", 1024, "Word 256p + k: tap k of phase p, from the oldest sample.")
EVIDENCE = _table(0x3000, "EVIDENCE", 256, "Word 64 kind + ring: presence, and above it weight.")
SPREAD = _table(0x3400, "SPREAD", 64, "The nats of each ring for noise.")
RING_SUMS = _table(0x3500, "RING_SUMS", 64, "What the rings of each block should add up to.")
BLOCK_MARKS = _table(
    0x60000, "BLOCK_MARKS", 8192,
    "For each symbol about a peak: bit 0 counts it in its block's mean; bit 1 ends the block.",
)  # fmt: skip
RANKING = _table(0x68000, "RANKING", 8192, f"The walk for each start. {_STEPS}; 18 subtracts.")
LINES = _table(0x70000, "LINES", 8192, f"The walk for each frequency. {_STEPS}.")

REGISTERS = (
    *(SLOT, SAMPLES, DC_SHIFT, DC_JUMP, TAPS, LENGTH, GUARD, QUIET, HOLD, REACH, LEVEL_OFFSET),
    *(RANKING_STEPS, LAST_BIN, BIN_SHIFT, NUDGE, LIKENESS, HEAD, PACKET, LAG),
    *(OVER_NOISE, OVER_UNCODED, FILTER, EVIDENCE, SPREAD, RING_SUMS, BLOCK_MARKS, RANKING, LINES),
)
#: The least `dc_shift`, and the bits of a turn in which frequencies are stepped.
LEAST_DC_SHIFT, TURN_BITS = 13, 16


def front_end_writes(build: RadioReceiverBuild, slot: int, link: Link) -> list[Write]:
    plan, fixed, ranking = plan_of(link), constants(link), _ranking(link)
    if len(ranking) > build.max_symbols:
        raise InputError(
            f"the link's known symbols and blocks need {len(ranking)}, but the build has "
            f"max_symbols = {build.max_symbols}"
        )
    rate, taps = fixed.samples_per_symbol, fixed.pulse_taps.size
    blocks = np.pad(plan.blocks, plan.reach, "edge")
    counted = np.pad(np.ones(plan.length, int), plan.reach)
    values = {
        SLOT: slot,
        SAMPLES: rate,
        DC_SHIFT: fixed.dc_shift - LEAST_DC_SHIFT,
        DC_JUMP: (1 << fixed.dc_shift) // (DC_SYMBOLS * rate),
        TAPS: taps - 1,
        LENGTH: fixed.length,
        GUARD: fixed.guard,
        QUIET: fixed.quiet,
        HOLD: fixed.hold,
        REACH: fixed.reach,
        LEVEL_OFFSET: fixed.level_offset,
        RANKING_STEPS: len(ranking) - 1,
        LAST_BIN: fixed.bins[-1],
        BIN_SHIFT: TURN_BITS - fixed.bin_bits,
        NUDGE: fixed.nudge,
        LIKENESS: fixed.least_likeness,
        HEAD: plan.packet.start,
        PACKET: link.symbols - 1,
        LAG: plan.lag,
        OVER_NOISE: plan.least_fits[0],
        OVER_UNCODED: plan.least_fits[1],
        EVIDENCE: fixed.presence % (1 << 16) + (fixed.weights << 16),
        SPREAD: fixed.spread,
        RING_SUMS: fixed.ring_sums,
        BLOCK_MARKS: counted + 2 * (np.diff(blocks, append=link.blocks) > 0),
        RANKING: ranking,
        LINES: [_step(link, at, at == line[-1]) for line in plan.lines for at in line],
    }
    writes = [write for register, value in values.items() for write in register.writes(0, value)]
    for phase, row in enumerate(fixed.filter_taps):
        used = np.pad(row[phase * rate // PHASES + 1 :][:taps], (0, -taps % MAX_PULSE_SYMBOLS))
        offset = 4 * phase * FILTER.words // PHASES
        writes += [(address + offset, word) for address, word in FILTER.writes(0, used)]
    return writes


def _ranking(link: Link) -> list[int]:
    """Each run of known symbols, and then how the presence differs from that of the start before.

    Of a stretch of one kind, only the symbol that enters and the one that leaves make a difference.
    """
    plan = plan_of(link)
    steps = [_step(link, at, at == run[-1]) for run in plan.runs for at in run]
    for stretch in np.split(np.arange(plan.length), np.flatnonzero(np.diff(plan.kinds)) + 1):
        if plan.kinds[stretch[0]] != KNOWN:
            steps += [_step(link, stretch[-1], True), _step(link, stretch[0], True, leaves=True)]
    return steps


def _step(link: Link, position: int, ends: bool, leaves: bool = False) -> int:
    """One that `leaves` is of the symbol before `position`, but of the kind at it."""
    fixed = constants(link)
    fields = {
        "position": (position - leaves) % (1 << STEP["position"].width),
        "kind": fixed.kinds[position],
        "quadrant": fixed.known_angles[position] >> ANGLE_BITS - 2 & 3,
        "ends": ends,
        "leaves": leaves,
    }
    return sum(int(value) << STEP[name].offset for name, value in fields.items())
