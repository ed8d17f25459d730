"""The LLRs of the nodes between the root and the current leaf."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ..logic import log2, lookup, register, select, wire
from .build import DecoderBuild, llr_word
from .sequencer import step_layout, words_at


def store_depth(build: DecoderBuild) -> int:
    return build.rows + log2(build.lanes)


def _first_row(build: DecoderBuild, level: int) -> int:
    """Where the parent of a node at `level` is stored, its two halves side by side."""
    return words_at(build, level) if 1 << level >= build.lanes else build.rows + level


def read_row(build: DecoderBuild, step: Any) -> Value:
    return lookup(step.level, [_first_row(build, n) for n in range(build.levels - 1)]) | step.word


def write_place(m: Module, build: DecoderBuild, step: Any) -> Any:
    """Where a step's result goes. A node that fits one word fills both halves at once."""
    place = Signal(data.StructLayout({"row": range(store_depth(build)), "a": 1, "b": 1}))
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


def second_half(m: Module, word: Any, level_early: Value) -> Value:
    """Move the second half of a node that fits one word down to lane 0. Longer nodes pass.

    `level_early` is the node's level, a cycle ahead.
    """
    top = log2(len(word))
    at = {level: register(m, level_early == level) for level in range(1, top + 1)}
    lanes = []
    for lane in range(len(word)):
        moved = [(at[n], word[lane + (1 << n - 1)]) for n in at if lane < 1 << n - 1]
        stays = register(m, level_early > top) if moved else 1
        lanes.append(select([*moved, (stays, word[lane])]))
    return Cat(lanes)


def widen(word: Any, bits: int) -> Value:
    """Give each LLR of a word more magnitude bits."""
    spare = bits - len(word[0].as_value())
    return Cat(Cat(llr.magnitude, *[0] * spare, llr.negative) for llr in word)


class LlrStore(wiring.Component):
    """Fetches each step's operands and stores its result.

    A step is `issued` in one cycle and read from RAM in the next. In the third its operands are
    in `a` and `b` and its `result` is taken. Results are forwarded, so any step may use that of
    the one before.
    """

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        word = llr_word(build.arithmetic.decoder_bits, build.lanes)
        root = llr_word(build.arithmetic.llr_bits, build.lanes)
        super().__init__(
            {
                "issued": In(step_layout(build)),
                "root_a": In(root),
                "root_b": In(root),
                "a": Out(word),
                "b": Out(word),
                "result": In(word),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        build, issued = self._build, self.issued
        row = wire(m, read_row(build, issued), range(store_depth(build)))
        place_next = register(m, write_place(m, build, issued))
        place = register(m, place_next)
        from_root = register(m, issued.from_root)
        written = {"a": self.result, "b": second_half(m, self.result, register(m, issued.level))}

        for half, value in written.items():
            value = wire(m, Value.cast(value))
            ram = memory.Memory(shape=len(value), depth=store_depth(build), init=[])
            m.submodules[f"half_{half}"] = ram
            writer = ram.write_port()
            reader = ram.read_port(transparent_for=[writer])
            forward = register(m, place_next[half] & (place_next.row == row) & ~issued.from_root)
            root = widen(getattr(self, f"root_{half}"), build.arithmetic.decoder_bits)
            operand = register(m, Mux(forward, value, Mux(from_root, root, reader.data)))
            m.d.comb += [
                writer.addr.eq(place.row),
                writer.data.eq(value),
                writer.en.eq(place[half]),
                reader.addr.eq(row),
                getattr(self, half).eq(operand),
            ]
        return m
