"""From a frozen set to the leaves of its decoding tree."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.parity_checks import PERIOD
from codedpilot.polar.tree import Kind

from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..parts.logic import bit_length, flop, log2, lookup, record, select, wire
from ..parts.streams import Queue, beats
from ..parts.types import ReadPort, Stream, View
from .build import MASK_BITS, DecoderBuild
from .loader import job_stream
from .speculation import led_information
from .table import CHECKS, CODE_CHECKS, frozen_port

_SHAPE = data.StructLayout({"kind": 2, "level": 3, "led": 1})


def leaf_layout(build: DecoderBuild) -> data.StructLayout:
    return data.StructLayout(
        {
            "end": 1,  # not a leaf: the frame is over
            "kind": 2,
            "level": 3,
            "offset": build.levels,
            "first": 1,  # of its frame
            "top": 4,  # the level at which its path leaves that of the leaf before it
            "from_root": 1,  # ... which is just below the root
            **build.leaf_marks,
        }
    )


def _shape(kind: Kind, level: int, led: int = 0) -> int:
    return _SHAPE.const({"kind": kind, "level": level, "led": led}).as_bits()


def _led_patterns(build: DecoderBuild, level: int) -> dict[Kind, int]:
    """The frozen bits of a led leaf, by the kind of its last four."""
    limits = build.arithmetic.node_limits
    return {
        kind: (1 << (1 << level)) - 1 - sum(1 << index for index in led_information(kind, level))
        for kind, size in ((Kind.RATE1, limits.rate1), (Kind.PARITY, limits.parity))
        if size >= 4 and level in build.led_levels
    }


class Scanner(wiring.Component):
    """Lists the leaves of `polar.tree.leaves` that the decoder must visit, then an end mark.

    SC visits no rate-0 leaf, and a list decoder those after the first information bit.
    Where a code has parity-check bits, every bit that is not frozen is a leaf of its own.
    It finds a leaf, or passes 16 frozen bits, in each cycle. Its queue lets it work ahead of the
    decoder, into the next frame.
    """

    job: Stream
    frozen: ReadPort
    bus: Bus
    o: Stream

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        self._chunk = max(build.node_size, 16)
        super().__init__(
            {
                "job": In(job_stream(build)),
                "frozen": Out(frozen_port(build)),
                "bus": In(BUS),
                "o": Out(beats(leaf_layout(build))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = Queue(leaf_layout(self._build), depth=16, slack=3)
        wiring.connect(m, queue.o, wiring.flipped(self.o))

        # The chunk in hand: where its remaining leaves start, and what they are.
        advance = Signal()
        mask, tag = self._fetch(m, advance)
        tables = Tables(m, self.bus, self._build.codes)
        bitwise = self._checks(m, tables, tag).used
        found, found_shapes = self._classify(m, mask, tag.level, bitwise)
        starts, held = Signal(self._chunk), record(tag.shape())
        shapes = flop(m, found_shapes, data.ArrayLayout(_SHAPE, self._chunk), advance)
        lowest = wire(m, Cat(starts[i] & ~starts[:i].any() for i in range(self._chunk)))
        m.d.comb += advance.eq(queue.room & ~(starts & ~lowest).any())
        with m.If(advance):
            m.d.sync += [starts.eq(Mux(tag.valid & ~tag.end, found, 0)), held.eq(tag)]
        with m.Elif(queue.room):
            m.d.sync += starts.eq(starts & ~lowest)

        picked = Signal()
        m.d.sync += picked.eq(queue.room & (starts.any() | held.valid & held.end))
        shape = flop(m, select(zip(lowest, shapes, strict=True)), _SHAPE)
        position = wire(m, select(zip(lowest, range(self._chunk), strict=True)), log2(self._chunk))
        own = flop(m, held)
        self._describe(
            m, queue.i, picked, own, flop(m, position), shape, self._checks(m, tables, own)
        )
        return m

    def _checks(self, m: Module, tables: Tables, tag: View) -> View:
        word = tables.setting(CODE_CHECKS, CHECKS.size, tag.code) if self._build.nr else 0
        return wire(m, word, CHECKS)

    def _fetch(self, m: Module, advance: Value) -> tuple[Value, View]:
        """Read one chunk of the frozen set at each `advance`, and after the last an end mark."""
        build, job = self._build, self.job.payload
        index = Signal(range(build.max_length // self._chunk))
        fields = {"valid": 1, "end": 1, "level": 4, "index": len(index), "code": len(job.code)}
        tag = record(data.StructLayout(fields))
        past_last = Signal()
        lasts = [max((1 << n) // self._chunk, 1) - 1 for n in range(build.levels + 1)]
        ends = past_last | (job.level == 0)
        parts = log2(MASK_BITS // self._chunk)
        m.d.comb += [
            self.frozen.addr.eq(Cat(index[parts:], job.code)),
            self.frozen.en.eq(advance),
            self.job.ready.eq(advance & ends),
        ]
        with m.If(advance):
            m.d.sync += tag.eq(Cat(self.job.valid, ends, job.level, index, job.code))
            with m.If(self.job.valid):
                m.d.sync += index.eq(Mux(ends, 0, index + 1))
                m.d.sync += past_last.eq(~ends & (index == lookup(job.level, lasts)))

        later = record(tag.shape())
        with m.If(advance):
            m.d.sync += later.eq(tag)
        beyond = Cat(tag.level < i.bit_length() for i in range(self._chunk))
        mask = self.frozen.data.word_select(tag.index[:parts], self._chunk) | beyond
        return flop(m, mask, enable=advance), later

    def _classify(
        self, m: Module, frozen: Value, code_level: Value, bitwise: Value
    ) -> tuple[Value, Value]:
        """`polar.tree.classify` for every node of a chunk at once."""
        limits, has_list = self._build.arithmetic.node_limits, self._build.list_size > 1
        found: list[list[tuple[Value, int]]] = [[] for _ in range(self._chunk)]

        def visit(offset: int, level: int, reached: Value) -> None:
            size = 1 << level
            bits = frozen[offset : offset + size]
            patterns = {
                Kind.RATE0: (has_list and size <= limits.repetition, (1 << size) - 1),
                Kind.RATE1: (size <= limits.rate1, 0),
                Kind.REPETITION: (2 <= size <= limits.repetition, (1 << size - 1) - 1),
                Kind.PARITY: (4 <= size <= limits.parity, 1),
            }
            inside = reached & (code_level >= (offset + size - 1).bit_length())
            matches = {
                kind: wire(m, inside & (bits == pattern) & ~(bitwise & bool(level and kind)))
                for kind, (allowed, pattern) in patterns.items()
                if allowed
            }
            shapes = [(match, _shape(kind, level)) for kind, match in matches.items()]
            shapes += [
                (wire(m, inside & (bits == pattern)), _shape(kind, level, led=1))
                for kind, pattern in _led_patterns(self._build, level).items()
            ]
            found[offset] += shapes
            if level:
                onward = wire(m, reached & ~Cat(match for match, _ in shapes).any())
                visit(offset, level - 1, onward)
                visit(offset + size // 2, level - 1, onward)

        visit(0, log2(self._chunk), Const(1))
        starts = Cat(Cat(match for match, _ in options).any() for options in found)
        return starts, Cat(wire(m, select(options), _SHAPE) for options in found)

    def _describe(
        self,
        m: Module,
        output: Stream,
        valid: Value,
        tag: View,
        position: Value,
        shape: View,
        checks: View,
    ) -> None:
        """Work out where in the tree the way to each leaf begins."""
        build, leaf = self._build, output.payload
        padded = tag.level <= build.padded_level
        offset = wire(m, Cat(position, tag.index) | Mux(padded, 1 << tag.level, 0), build.levels)
        below_root = wire(m, tag.level - ~padded, 4)
        first, in_u = Signal(init=1), Cat(position, tag.index)
        check = checks.used & Cat(in_u == index for index in checks.indices).any()
        # 16 is 1 modulo 5, and a code with checks has at most 256 bits.
        residue = lookup(wire(m, in_u[:4] + in_u[4:8]), [n % PERIOD for n in range(31)])
        fork = bit_length((offset ^ leaf.offset)[1:])
        wanted = valid & (tag.end | ~first | (shape.kind != Kind.RATE0))
        m.d.sync += output.valid.eq(wanted)
        with m.If(wanted):
            m.d.sync += [
                first.eq(tag.end),
                leaf.end.eq(tag.end),
                leaf.kind.eq(Mux(check, Kind.REPETITION, shape.kind)),  # of one bit
                leaf.led.eq(shape.led),
                leaf.check.eq(check),
                leaf.residue.eq(residue),
                leaf.level.eq(shape.level),
                leaf.offset.eq(offset),
                leaf.first.eq(first),
                leaf.top.eq(Mux(first, below_root, fork)),
                leaf.from_root.eq(first | (offset ^ leaf.offset).bit_select(below_root, 1)),
            ]
