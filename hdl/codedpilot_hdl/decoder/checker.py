"""Whether a decoder's answer passes its CRC."""

import operator

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..parts.crc import CRC_NUMBER_BITS, REMAINDER_BITS, advance_crc
from ..parts.logic import fold, log2
from ..parts.types import View
from .build import DecoderBuild
from .table import BY_COLUMNS, CODE_COLUMNS


def terms_layout(build: DecoderBuild) -> data.StructLayout:
    """A frame's CRC, by its number, and the remainder that it starts from."""
    slot_bits = log2(build.codes) * build.nr
    return data.StructLayout({"crc": CRC_NUMBER_BITS, "seed": REMAINDER_BITS, "slot": slot_bits})


class Checker(wiring.Component):
    """After `restart`, it takes a `byte` at each `advance`, and is `good` if those so far pass.

    A distributed CRC is no division. There each bit has a column in a table, which a 1 XORs into
    the remainder. `terms` must then be steady from `restart` on.
    """

    terms: View
    restart: Signal
    advance: Signal
    byte: Signal
    good: Signal
    bus: Bus

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        controls = {"restart": In(1), "advance": In(1), "byte": In(8), "good": Out(1)}
        super().__init__({"terms": In(terms_layout(build)), **controls, "bus": In(BUS)})

    def elaborate(self, platform: object) -> Module:
        m, remainder = Module(), Signal(REMAINDER_BITS)
        advanced = advance_crc(self.terms.crc, remainder, self.byte)
        if self._build.nr:
            row = Signal(range(CODE_COLUMNS.words // 8))
            coming = Mux(self.restart, 0, row + self.advance)
            m.d.sync += row.eq(coming)
            columns = Tables(m, self.bus, self._build.codes).entries(
                CODE_COLUMNS, REMAINDER_BITS, 8, self.terms.slot, coming
            )
            chosen = [Mux(self.byte[i], column, 0) for i, column in enumerate(columns)]
            advanced |= Mux(
                self.terms.crc == BY_COLUMNS, fold(operator.xor, [remainder, *chosen]), 0
            )
        with m.If(self.restart):
            m.d.sync += remainder.eq(self.terms.seed)
        with m.Elif(self.advance):
            m.d.sync += remainder.eq(advanced)
        m.d.comb += self.good.eq(remainder == 0)
        return m
