"""The output side: from leaves' codewords to bytes of information bits."""

from itertools import product

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.tree import Kind

from ..bus.common import Refusal
from ..parts.bits import BitPacker
from ..parts.logic import log2, lookup, polar_transform, wire
from ..parts.streams import beats, frames
from ..parts.types import Stream
from .build import DecoderBuild
from .speculation import led_information

BYTE_STREAM = frames(8, Refusal)


def decision_layout(build: DecoderBuild) -> data.StructLayout:
    """A decided leaf, or with `end` set the close of a frame."""
    leaf = {"codeword": build.node_size, "kind": 2, "level": 3, "led": build.leaf_marks["led"]}
    return data.StructLayout({**leaf, "end": 1, "refusal": Refusal})


class Packer(wiring.Component):
    """Takes the information bits out of each leaf, and packs up to 8 of them in each cycle."""

    i: Stream
    o: Stream

    def __init__(self, build: DecoderBuild) -> None:
        self._size, self._led_levels = build.node_size, build.led_levels
        super().__init__({"i": In(beats(decision_layout(build))), "o": Out(BYTE_STREAM)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        leaf = self.i.payload
        sizes = [1 << level for level in range(log2(self._size) + 1)]
        codeword = wire(m, leaf.codeword & lookup(leaf.level, [(1 << size) - 1 for size in sizes]))
        u = wire(m, polar_transform(codeword))

        # The information bits of the leaf in hand that have not been packed yet.
        valid, end, refusal = Signal(), Signal(), Signal(Refusal)
        bits, count = Signal(self._size), Signal(range(self._size + 1))
        m.submodules.bytes = packer = BitPacker(Refusal)
        piece = packer.i.payload
        wiring.connect(m, packer.o, wiring.flipped(self.o))
        m.d.comb += [
            packer.i.valid.eq(valid),
            piece.data.bits.eq(bits),
            piece.data.count.eq(Mux(count > 8, 8, count)),
            piece.last.eq(end),
            piece.user.eq(refusal),
            self.i.ready.eq(~valid | packer.i.ready & (count <= 8)),
        ]
        with m.If(packer.i.ready):
            m.d.sync += [bits.eq(bits >> 8), count.eq(count - 8)]
        with m.If(self.i.ready):
            m.d.sync += Cat(valid, end, refusal).eq(Cat(self.i.valid, leaf.end, leaf.refusal))
            with m.If(leaf.end):
                m.d.sync += [bits.eq(0), count.eq(0)]
            for kind, level in product((Kind.RATE1, Kind.PARITY), self._led_levels):
                with m.Elif(leaf.led & (leaf.kind == kind) & (leaf.level == level)):
                    own = Cat(u[index] for index in led_information(kind, level))
                    m.d.sync += [bits.eq(own), count.eq(len(own))]
            with m.Elif(leaf.kind == Kind.REPETITION):
                m.d.sync += [bits.eq(codeword[0]), count.eq(1)]
            with m.Elif(leaf.kind == Kind.PARITY):
                m.d.sync += [bits.eq(u[1:]), count.eq(lookup(leaf.level, [n - 1 for n in sizes]))]
            with m.Else():
                m.d.sync += [bits.eq(u), count.eq(lookup(leaf.level, sizes))]
        return m
