"""Register maps, and the plain bus on which a core serves one."""

from dataclasses import dataclass
from typing import Any

from amaranth import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import flop, log2, lookup, select

ADDRESS_BITS = 20

#: One access, as the host sees it. `address` counts bytes. It and `write_data` are steady from
#: two cycles before `write` pulses, which is also when `read_data` and the verdicts are sampled.
BUS = wiring.Signature(
    {
        "address": Out(ADDRESS_BITS),
        "write": Out(1),
        "write_data": Out(32),
        "read_data": In(32),
        "readable": In(1),
        "writable": In(1),
    }
)

#: A byte address and the 32-bit word to write there.
Write = tuple[int, int]


@dataclass(frozen=True)
class Register:
    """A 32-bit register, or a table of `words` of them; once for each slot if it has a `stride`.

    `words` and `stride` are powers of two, and each table is aligned to its size.
    """

    name: str
    offset: int
    access: str
    meaning: str
    words: int = 1
    stride: int = 0

    def address(self, slot: int = 0, word: int = 0) -> int:
        return self.offset + slot * self.stride + 4 * word

    def slot(self, bus: Any, slots: int) -> Value:
        return bus.address[log2(self.stride) :][: log2(slots)]

    def word(self, bus: Any, words: int) -> Value:
        return bus.address[2:][: log2(words)]

    def decode(self, m: Module, bus: Any, slots: int = 1, words: int | None = None) -> Signal:
        """Whether the bus addressed this register in the last cycle."""
        free = (slots - 1) * self.stride | 4 * (words or self.words) - 1
        hit = Signal(name=f"at_{self.name.lower()}")
        m.d.sync += hit.eq(bus.address & ~Const(free, ADDRESS_BITS) == self.offset)
        return hit


IDENTITY = Register("IDENTITY", 0x0, "read", "Which core this is, as four ASCII letters.")
FRAMES = Register("FRAMES", 0x4, "read", "Frames put out since reset, modulo 2^32.")
REFUSED = Register("REFUSED", 0x8, "read", "How many of them were refused, modulo 2^32.")
#: The words of BUILD. New parameters go at the end.
BUILD_WORDS = (
    *("sample_bits", "headroom_bits", "cordic_iterations", "cordic_guard_bits", "angle_bits"),
    *("estimate_bits", "llr_bits", "llr_range", "decoder_bits"),
    *(
        "rate1_size",
        "repetition_size",
        "parity_size",
        "metric_bits",
        "rate1_splits",
        "parity_splits",
    ),
    *(
        "list_size",
        "adaptive",
        "lanes",
        "max_length",
        "llrs_per_beat",
        "codes",
        "node_levels_per_cycle",
    ),
    *(
        "links",
        "max_symbols",
        "max_blocks",
        "max_pilot_symbols",
        "max_coded_bits",
        "max_bits_per_symbol",
        "refined",
    ),
)
BUILD = Register(
    "BUILD",
    0x100,
    "read",
    f"The build's parameters, or 0 where the core has none: {', '.join(BUILD_WORDS)}.",
    words=64,
)
COMMON = (IDENTITY, FRAMES, REFUSED, BUILD)


def identity_word(letters: str) -> int:
    return int.from_bytes(letters.encode("ascii"), "big")


def serve_common(m: Module, core: Any) -> None:
    """Serve the registers that every core has."""
    bus, settings = core.bus, vars(core.build) | vars(core.build.arithmetic)
    finished = core.o.valid & core.o.ready & core.o.payload.last
    refused = Value.cast(core.o.payload.user)[:2].any()  # every status begins with a `Refusal`
    parameters = [int(settings.get(name, 0)) for name in BUILD_WORDS]
    if not parameters[-1]:  # it reads as 0 either way, but any more logic changes the placement
        parameters.pop()
    parameter = flop(m, lookup(BUILD.word(bus, BUILD.words), parameters))
    frames, refusals, events = Signal(32), Signal(32), Signal(2)
    m.d.sync += [
        events[0].eq(finished),
        events[1].eq(finished & refused),
        frames.eq(frames + events[0]),
        refusals.eq(refusals + events[1]),
    ]
    values = (identity_word(core.identity), frames, refusals, parameter)
    hits = [common.decode(m, bus) for common in COMMON]
    m.d.comb += [
        bus.read_data.eq(select(zip(hits, values, strict=True))),
        bus.readable.eq(select((hit, 1) for hit in hits)),
    ]
