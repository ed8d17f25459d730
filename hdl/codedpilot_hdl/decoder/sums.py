"""Partial sums: the codewords of the left siblings on the way to the current leaf."""

import operator

from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import flop, fold, follow, log2, select, wire
from ..parts.ram import Ram
from ..parts.types import View
from .build import DecoderBuild
from .sequencer import step_layout, words_at


def pointer_layout(build: DecoderBuild) -> data.ArrayLayout:
    """For each level of a path, the path whose RAM holds its LLRs and partial sums."""
    return data.ArrayLayout(log2(build.list_size), build.levels)


class PartialSums(wiring.Component):
    """Each g stores the left sibling's codeword that it used, and builds it from the levels below.

    That sibling ends with the newest leaf, so it is (s ⊕ r, r) with s stored one level down, and r
    made in the same way. Its bit i is therefore the leaf's bit, XOR the stored bit of each level
    t in between at which bit t of i is 0. Paths share what is stored by `pointers`, which
    choose among their RAMs, or in a serial list among the rows of one.

    SC skips frozen leaves, so there a level may be (r, 0) instead: bit t of the leaf's offset is
    then 0. Such a level adds nothing, and no lower one reaches an i whose bit t is 1.

    `step` executes in the next cycle, and its stored terms are summed now, by its `pointers`.
    `codewords` and `left_bits` belong to the step that executes now.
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
                "pointers": In(data.ArrayLayout(pointer_layout(build), build.abreast)),
                "codewords": In(data.ArrayLayout(build.node_size, build.abreast)),
                "left_bits": Out(data.ArrayLayout(build.lanes, build.abreast)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, build, step = Module(), self._build, self.step
        leaf_level, rights = flop(m, step.level, enable=step.decide), self._rights(m)
        terms: list[list[Value]] = [[] for _ in self.pointers]

        for level in range(build.levels - 1):  # nothing follows the root's g
            width, row = min(1 << level, build.lanes), step.word[: log2(words_at(build, level))]
            written = flop(m, Cat(row, step.path))
            read = Cat(row, self.pointers[0][level][: len(step.path)])
            writes = flop(m, step.compute & step.right & (step.level == level))
            stored = [
                self._store(m, level, path, bits[:width], written, read, writes)
                for path, bits in enumerate(self.left_bits)
            ]
            used = step.after_leaf & (leaf_level <= level) & (step.level > level) & rights[level]
            if width == build.lanes:
                used &= ~step.word[len(row)]
            reached = self._reached(m, used, rights, level + 1)
            for own, pointers in zip(terms, self.pointers, strict=True):
                bits = wire(m, follow(stored, pointers[level]))
                spread = Cat(bits, [0] * width).replicate(build.lanes // width)
                own.append(spread[: build.lanes] & reached)

        reached = flop(m, self._reached(m, step.after_leaf, rights, 0))
        newest = self._leaf_terms(m, leaf_level, flop(m, step.word))
        for left_bits, own, leaf in zip(self.left_bits, terms, newest, strict=True):
            m.d.comb += left_bits.eq(flop(m, fold(operator.xor, own)) ^ leaf & reached)
        return m

    def _rights(self, m: Module) -> Value:
        """Bit t is 0 where the way to the newest leaf went left, and the right is frozen."""
        step, levels = self.step, self._build.levels
        if self._build.list_size > 1:
            return Const(-1, levels)
        inside = Cat(step.level > level for level in range(levels))
        return flop(m, step.offset | inside, enable=step.decide)

    def _reached(self, m: Module, used: Value, rights: Value, lowest: int) -> Value:
        """The lanes that a term reaches, through the levels from `lowest` up."""
        places = (
            Cat(Const(lane, log2(self._build.lanes)), self.step.word)
            for lane in range(self._build.lanes)
        )
        return wire(m, Cat(used & ~(place[lowest:] & ~rights[lowest:]).any() for place in places))

    def _store(
        self,
        m: Module,
        level: int,
        path: int,
        bits: Value,
        written: Value,
        read: Value,
        enable: Value,
    ) -> Value:
        """Only a g that gives a leaf can be followed at once by one that needs its bits."""
        if len(read):
            ram = Ram(m, f"level_{level}_{path}", len(bits), 1 << len(read))
            ram.write(written, bits, enable)
            stored: Value = ram.read_now(read)
        else:
            stored = flop(m, bits, enable=enable)
        if 1 << level > self._build.node_size or self._build.serial:
            return stored
        return Mux(enable & (written == read), bits, stored)

    def _leaf_terms(self, m: Module, leaf_level: Value, word: Value) -> list[Value]:
        """Each path's newest codeword, repeated all along the sibling. SC's comes repeated."""
        lanes, sizes = self._build.lanes, range(log2(self._build.node_size) + 1)

        def part(codeword: Value, level: int) -> Value:
            if 1 << level <= lanes:
                return codeword[: 1 << level].replicate(lanes >> level)
            return codeword.word_select(word[: level - log2(lanes)], lanes)

        if self._build.list_size == 1:
            return [part(self.codewords[0], sizes[-1])]
        active = [flop(m, leaf_level == level) for level in sizes]
        return [
            select((active[level], part(bits, level)) for level in sizes) for bits in self.codewords
        ]
