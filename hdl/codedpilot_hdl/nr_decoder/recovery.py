"""De-interleaving and rate recovery of TS 38.212 clause 5.4.1, with every place worked out."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from codedpilot.nr.construction import MAX_CODED_BITS
from codedpilot.nr.tables import SUBBLOCK_PATTERN

from ..bus.block import Block
from ..bus.tables import Tables
from ..parts.joints import Fork, accompany, feed
from ..parts.logic import flop, log2, lookup, select, wire
from ..parts.mother_buffer import MotherBuffer
from ..parts.pipeline import Pipeline
from ..parts.streams import frames
from ..parts.types import Stream
from . import table
from .build import BEAT, NrDecoderBuild

_INDEX_BITS = log2(MAX_CODED_BITS)
_BLOCK_BITS = log2(len(SUBBLOCK_PATTERN))


class Recovery(Block):
    """Rate-matched LLRs in, then the mother code's out, in beats for the decoder.

    Even and odd positions have a buffer each. The two LLRs of a downlink beat never share one,
    so it takes a cycle. The uplink's channel interleaver breaks that, and its beats take two.
    """

    def __init__(self, build: NrDecoderBuild) -> None:
        self._build = build
        mother = frames(data.ArrayLayout(signed(8), build.decoder.beat), build.tag)
        super().__init__(build.llrs(build.arithmetic.llr_bits), mother)

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.codes)
        placed = self._place(m, tables)
        fork, beat, halves = Fork(m, placed), placed.payload, []
        shortened = tables.setting(table.SHORTENED, 1, beat.user.slot)
        for parity, name in enumerate(("even", "odd")):
            m.submodules[f"{name}_buffer"] = buffer = MotherBuffer(
                build.max_length // 2, build.decoder.beat // 2, build.arithmetic.llr_bits, build.tag
            )
            first, second = beat.data.llrs
            takes_first = first.present & (first.position[0] == parity)
            own = wire(m, Mux(takes_first, first, second), first.shape())
            present = own.present & (own.position[0] == parity)
            feed(m, fork.branch(name), buffer.i, llr=own.llr, present=present)
            m.d.comb += [
                buffer.position.eq(flop(m, own.position[1:])),
                buffer.level.eq(beat.data.level - 1),
                buffer.shortened.eq(shortened),
            ]
            halves.append(buffer.o)

        pairs = zip(*(half.payload.data.llrs for half in halves), strict=True)
        both = accompany(m, "both", halves[0], halves[1], until=1)
        feed(m, both, self.o, data=Cat(Cat(pair) for pair in pairs))
        return m

    def _place(self, m: Module, tables: Tables) -> Stream:
        """Each LLR with its position in the mother code."""
        build, bits = self._build, log2(self._build.max_length)
        llr = {"llr": signed(build.arithmetic.llr_bits), "position": bits, "present": 1}
        layout = {"llrs": data.ArrayLayout(data.StructLayout(llr), BEAT), "level": 4}
        placed: Stream = frames(data.StructLayout(layout), build.tag).create()

        p = Pipeline(m, self.i, placed, "placed")
        side = tables.setting(table.TRIANGLE, 8, p.user.slot)
        turn = p.repeat(side.any())
        llrs, present, side, last_index = p.step(
            self.i.payload.data,
            Mux(side.any(), Cat(~turn, turn), 0b11),
            side,
            tables.setting(table.CODED_BITS, _INDEX_BITS, p.user.slot),
        )
        index = self._deinterleave(m, p, side, last_index)
        start = index + tables.setting(table.PUNCTURED, bits, p.user.slot)
        padded = p.last & ~last_index[0]  # an odd frame's last beat has one LLR
        llrs, present, level, *selected = p.step(
            llrs, present & Cat(1, ~padded), tables.setting(table.LEVEL, 4, p.user.slot),
            start[:bits], (start + (side == 0))[:bits],
        )  # fmt: skip
        parts = (
            Cat(llrs[i], _subblock_position(m, n, level), present[i])
            for i, n in enumerate(selected)
        )
        p.finish(llrs=Cat(parts), level=level)
        return placed

    def _deinterleave(self, m: Module, p: Pipeline, side: Value, last_index: Value) -> Value:
        """The index of a beat's LLR before the channel interleaver, or without one of its first.

        The bits were written in the rows of a triangle, and are sent down its columns.
        """
        index, row, column = Signal(_INDEX_BITS), Signal(len(side)), Signal(len(side))
        width = wire(m, side - row, len(side))
        below = wire(m, index + width)
        with m.If(p.enable & p.valid):
            with m.If(p.last):
                m.d.sync += [index.eq(0), row.eq(0), column.eq(0)]
            with m.Elif(side == 0):
                m.d.sync += index.eq(index + BEAT)
            with m.Elif((width > column + 1) & (below <= last_index)):
                m.d.sync += [index.eq(below), row.eq(row + 1)]
            with m.Else():
                m.d.sync += [index.eq(column + 1), row.eq(0), column.eq(column + 1)]
        return index


def _subblock_position(m: Module, n: Value, level: Value) -> Value:
    """J(n mod 2^level) of clause 5.4.1.1: its top five bits go through the pattern."""
    shifts = {s: level == s + _BLOCK_BITS for s in range(len(n) - _BLOCK_BITS + 1)}
    block = wire(m, select((chosen, n[s : s + _BLOCK_BITS]) for s, chosen in shifts.items()))
    moved = wire(m, lookup(block, SUBBLOCK_PATTERN), _BLOCK_BITS)
    return wire(m, select((chosen, Cat(n[:s], moved)) for s, chosen in shifts.items()), len(n))
