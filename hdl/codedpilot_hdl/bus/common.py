"""The registers that every core has, and the part of its status that they all share."""

from collections.abc import Mapping, Sequence

from amaranth import Module, Signal, Value
from amaranth.lib import enum

from ..parts.logic import delay, flop, lookup, select
from ..parts.streams import moves
from ..parts.types import ValueLike
from .block import Block
from .registers import Register


class Refusal(enum.Flag, shape=2):
    """Why a frame was not processed. A refused frame is answered by one beat of zeros."""

    FRAMING = 1  # its last beat came too early or too late
    UNLOADED = 2  # its slot of the tables is empty


IDENTITY = Register("IDENTITY", 0x0, "read", "Which core this is, as four ASCII letters.")
FRAMES = Register("FRAMES", 0x4, "read", "Frames put out since reset, modulo 2^32.")
REFUSED = Register("REFUSED", 0x8, "read", "How many of them were refused, modulo 2^32.")
FAILED = Register(
    "FAILED", 0xC, "read", "How many of them failed a CRC that the core checks, modulo 2^32."
)
#: The words of BUILD. New parameters go at the end.
BUILD_WORDS = (
    "sample_bits", "headroom_bits", "cordic_iterations", "cordic_guard_bits", "angle_bits",
    "estimate_bits", "llr_bits", "llr_range", "decoder_bits",
    "rate1_size", "repetition_size", "parity_size", "metric_bits", "rate1_splits", "parity_splits",
    "list_size", "adaptive", "lanes", "max_length", "llrs_per_beat", "codes",
    "node_levels_per_cycle",
    "links", "max_symbols", "max_blocks", "max_pilot_symbols", "max_coded_bits",
    "max_bits_per_symbol", "refined",
    "in_band",
    "filter_lanes", "search_lanes", "converter_bits", "converter_clock",
    "engines", "sc_lanes", "llrs_per_cycle", "refiners", "retries", "serial", "speculation",
)  # fmt: skip
BUILD = Register(
    "BUILD",
    0x100,
    "read",
    f"The build's parameters, or 0 where the core has none: {', '.join(BUILD_WORDS)}.",
    words=64,
)
COMMON = (IDENTITY, FRAMES, REFUSED, FAILED, BUILD)


def serve_common(
    m: Module,
    core: Block,
    identity: int,
    build_words: Sequence[int],
    failed: ValueLike,
    events: Mapping[Register, Value],
) -> None:
    """`events` are what the core's own counters add up."""
    answered = moves(core.o) & core.o.payload.last
    refused = Value.cast(core.o.payload.user)[:2].any()  # every status begins with a `Refusal`

    def counter(name: str, event: Value) -> Signal:
        count = Signal(32, name=name)
        m.d.sync += count.eq(count + delay(m, event))
        return count

    values: dict[Register, ValueLike] = {
        IDENTITY: identity,
        FRAMES: counter("frames", answered),
        REFUSED: counter("refusals", answered & refused),
        # A core that checks no CRC says so with a constant, and needs no counter.
        FAILED: 0 if isinstance(failed, int) else counter("failures", answered & ~refused & failed),
        BUILD: flop(m, lookup(BUILD.word(core.bus, BUILD.words), build_words)),
        **{register: counter(register.name.lower(), event) for register, event in events.items()},
    }
    hits = [(register.decode(m, core.bus), value) for register, value in values.items()]
    m.d.comb += [
        core.bus.read_data.eq(select(hits)),
        core.bus.readable.eq(select((hit, 1) for hit, _ in hits)),
    ]
