"""Partial sums that paths share by pointers instead of copying them."""

import operator

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from ...parts.logic import flop, fold, follow, log2, select, wire
from ...parts.types import View
from ..build import DecoderBuild
from ..sequencer import step_layout, words_at


def pointer_layout(build: DecoderBuild) -> data.ArrayLayout:
    """For each path and level, the path whose RAM holds its LLRs and partial sums."""
    return data.ArrayLayout(data.ArrayLayout(log2(build.list_size), build.levels), build.list_size)


class SharedSums(wiring.Component):
    """Each g stores the left sibling's codeword that it used, and builds it from the levels below.

    That sibling ends with the newest leaf, so it is (s ⊕ r, r) with s stored one level down, and r
    made in the same way. Its bit i is therefore the leaf's bit, XOR the stored bit of each level
    t in between at which bit t of i is 0.

    `step` executes in the next cycle; `codewords` and `left_bits` belong to the present one.
    """

    step: View
    pointers: View
    codewords: View
    left_bits: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "step": In(step_layout(build)),
                "pointers": In(pointer_layout(build)),
                "codewords": In(data.ArrayLayout(build.node_size, build.list_size)),
                "left_bits": Out(data.ArrayLayout(build.lanes, build.list_size)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build, step = Module(), self._build, self.step
        leaf_level = flop(m, step.level, enable=step.decide)
        word = flop(m, step.word)
        terms = [[term] for term in self._leaf_terms(m, leaf_level, word)]

        for level in range(build.levels - 1):  # nothing follows the root's g
            width, rows = min(1 << level, build.lanes), words_at(build, level)
            writes = flop(m, step.compute & step.right & (step.level == level))
            stored = [
                self._store(m, f"level_{level}_{path}", bits[:width], rows, word, writes)
                for path, bits in enumerate(self.left_bits)
            ]
            used = step.after_leaf & (leaf_level <= level) & (step.level > level)
            if width == build.lanes:
                used &= ~step.word[log2(rows)]
            used = flop(m, used)
            for own, pointers in zip(terms, self.pointers, strict=True):
                bits = wire(m, Mux(used, follow(stored, pointers[level]), 0))
                own.append(Cat(bits, [0] * width).replicate(build.lanes // width)[: build.lanes])

        for left_bits, own in zip(self.left_bits, terms, strict=True):
            m.d.comb += left_bits.eq(fold(operator.xor, own))
        return m

    def _store(
        self, m: Module, name: str, bits: Value, rows: int, word: Value, enable: Value
    ) -> Value:
        if rows == 1:
            return flop(m, bits, enable=enable)
        ram = memory.Memory(shape=len(bits), depth=rows, init=[])
        m.submodules[name] = ram
        writer, reader = ram.write_port(), ram.read_port(domain="comb")
        m.d.comb += [
            writer.addr.eq(word),
            writer.data.eq(bits),
            writer.en.eq(enable),
            reader.addr.eq(word),
        ]
        return reader.data

    def _leaf_terms(self, m: Module, leaf_level: Value, word: Value) -> list[Value]:
        """Each path's newest codeword, repeated all along the sibling."""
        lanes, sizes = self._build.lanes, range(log2(self._build.node_size) + 1)
        active = [flop(m, self.step.after_leaf & (leaf_level == level)) for level in sizes]

        def part(codeword: Value, level: int) -> Value:
            if 1 << level <= lanes:
                return codeword[: 1 << level].replicate(lanes >> level)
            return codeword.word_select(word[: level - log2(lanes)], lanes)

        return [
            select((active[level], part(bits, level)) for level in sizes) for bits in self.codewords
        ]
