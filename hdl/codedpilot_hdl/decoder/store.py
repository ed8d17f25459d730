"""The LLRs of the nodes between the root and the current leaf."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import flop, follow, log2, lookup, record, select, wire
from ..parts.ram import IN_BLOCKS
from ..parts.types import View
from .build import DecoderBuild, llr_word
from .sequencer import step_layout, words_at


def store_depth(build: DecoderBuild) -> int:
    return build.rows + log2(build.lanes)


def _first_row(build: DecoderBuild, level: int) -> int:
    """Where the parent of a node at `level` is stored, its two halves side by side."""
    return words_at(build, level) if 1 << level >= build.lanes else build.rows + level


def read_row(build: DecoderBuild, step: View) -> Value:
    return lookup(step.level, [_first_row(build, n) for n in range(build.levels - 1)]) | step.word


def write_place(m: Module, build: DecoderBuild, step: View) -> View:
    """Where a step's result goes. A node that fits one word fills both halves at once."""
    place = record(data.StructLayout({"row": range(store_depth(build)), "a": 1, "b": 1}))
    levels = range(1, build.levels)
    per_half = wire(m, lookup(step.level, [0, *(words_at(build, n - 1) for n in levels)]))
    within_half = lookup(step.level, [0, *(words_at(build, n - 1) - 1 for n in levels)])
    first = lookup(step.level, [0, *(_first_row(build, n - 1) for n in levels)])
    second, stored = (step.word & per_half).any(), step.compute & ~step.is_leaf
    m.d.comb += [
        place.row.eq(first | step.word & within_half),
        place.a.eq(stored & ~second),
        place.b.eq(stored & (second | (step.level <= log2(build.lanes)))),
    ]
    return place


def second_half(m: Module, word: View, level_early: Value) -> Value:
    """Move the second half of a node that fits one word down to lane 0. Longer nodes pass.

    `level_early` is the node's level, a cycle ahead.
    """
    top = log2(len(word))
    at = {level: flop(m, level_early == level) for level in range(1, top + 1)}
    lanes = []
    for lane in range(len(word)):
        moved = [(at[n], word[lane + (1 << n - 1)]) for n in at if lane < 1 << n - 1]
        stays = flop(m, level_early > top) if moved else 1
        lanes.append(select([*moved, (stays, word[lane])]))
    return Cat(lanes)


def widen(word: View, bits: int) -> Value:
    """Give each LLR of a word more magnitude bits."""
    spare = bits - len(word[0].as_value())
    return Cat(Cat(llr.magnitude, *[0] * spare, llr.negative) for llr in word)


class LlrStore(wiring.Component):
    """Fetches each step's operands and stores its result.

    Each path writes its own RAM, and reads that of its entry in `sources`. Any step may use the
    result of the one before it, or of the one before that:

        cycle    0        1        2          3          4
        A        issued   read     a, b, result
        B                 issued   read*      a, b, result
        C                          issued**   read       a, b, result

    *  The RAM lacks A's result, which is forwarded in its place.
    ** The RAM takes A's result as it takes C's address, and is transparent.
    """

    issued: View
    sources: View
    root_a: View
    root_b: View
    a: View
    b: View
    result: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        words = data.ArrayLayout(
            llr_word(build.arithmetic.decoder_bits, build.lanes), build.list_size
        )
        root = llr_word(build.arithmetic.llr_bits, build.lanes)
        super().__init__(
            {
                "issued": In(step_layout(build)),
                "sources": In(data.ArrayLayout(log2(build.list_size), build.list_size)),
                "root_a": In(root),
                "root_b": In(root),
                "a": Out(words),
                "b": Out(words),
                "result": In(words),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        build, issued = self._build, self.issued
        row = wire(m, read_row(build, issued), range(store_depth(build)))
        place_next = flop(m, write_place(m, build, issued))
        place = flop(m, place_next)
        from_root, level = flop(m, issued.from_root), flop(m, issued.level)
        written = {
            "a": [Value.cast(word) for word in self.result],
            "b": [wire(m, second_half(m, word, level)) for word in self.result],
        }

        for half, values in written.items():
            stored = [
                self._ram(m, f"half_{half}_{path}", value, place.row, place[half], row)
                for path, value in enumerate(values)
            ]
            forward = flop(m, place_next[half] & (place_next.row == row) & ~issued.from_root)
            root = widen(getattr(self, f"root_{half}"), build.arithmetic.decoder_bits)
            for operand, value, source in zip(
                getattr(self, half), values, self.sources, strict=True
            ):
                fetched = Mux(from_root, root, follow(stored, source))
                m.d.comb += operand.eq(flop(m, Mux(forward, value, fetched)))
        return m

    def _ram(
        self, m: Module, name: str, value: Value, write_row: Value, enable: Value, row: Value
    ) -> Value:
        style = IN_BLOCKS if self._build.in_blocks else {}
        ram = memory.Memory(shape=len(value), depth=store_depth(self._build), init=[], attrs=style)
        m.submodules[name] = ram
        writer = ram.write_port()
        reader = ram.read_port(transparent_for=[writer])
        m.d.comb += [writer.addr.eq(write_row), writer.data.eq(value), writer.en.eq(enable)]
        m.d.comb += reader.addr.eq(row)
        return reader.data
