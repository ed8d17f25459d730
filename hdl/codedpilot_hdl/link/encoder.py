"""Polar encoding and rate matching, for the transmitter and for the receiver's pilots."""

from typing import ClassVar

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from codedpilot.stages import coherent, transmitter

from ..bus.tables import Tables
from ..parts.logic import bits_of, delay, flop, log2, within
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves
from . import table
from .build import LinkBuild
from .stage import Stage

_ROW = 16


class _Encoder(Stage[LinkBuild]):
    """Information bits in, then the bits to send out, one in each cycle.

    Each information bit XORs its whole row of F^⊗n into a register of N bits at once, so there is
    no transform to wait for.
    """

    #: It encodes the pilot code, and else the data code.
    pilot: ClassVar[bool]

    def __init__(self, build: LinkBuild) -> None:
        self._length = build.max_pilot_length if self.pilot else build.max_length
        self._most = build.max_pilot_length if self.pilot else build.max_coded_bits
        super().__init__(build)

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        requests = frames(data.StructLayout({}), self.build.tag).create()
        count = Signal(range(max(self._most, self._length)))
        loading, emptied = Signal(init=1), Signal()
        codeword = self._absorb(m, tables, count, emptied)

        slot = self.i.payload.user.slot
        if self.pilot:
            last_bit = Cat(1, tables.setting(table.PILOT_SYMBOLS, log2(self._most) - 1, slot))
        else:
            last_bit = tables.setting(table.CODED_BITS, log2(self._most), slot)
        m.d.comb += [
            self.i.ready.eq(loading),
            requests.payload.user.eq(flop(m, self.i.payload.user, enable=loading)),
            requests.payload.last.eq(count == flop(m, last_bit, enable=loading)),
        ]
        for counted in (self.i, requests):
            with m.If(moves(counted)):
                m.d.sync += count.eq(Mux(counted.payload.last, 0, count + 1))
        loaded = moves(self.i) & self.i.payload.last
        with m.If(loaded):
            m.d.sync += loading.eq(0)
        with m.If(delay(m, loaded)):
            m.d.sync += requests.valid.eq(1)
        with m.If(moves(requests) & requests.payload.last):
            m.d.sync += requests.valid.eq(0)
        with m.If(emptied):
            m.d.sync += loading.eq(1)

        p = Pipeline(m, requests, self.o)
        positions = table.PILOT_POSITIONS if self.pilot else table.DATA_POSITIONS
        entry = tables.entry(
            positions, table.INVERT_BIT + 1, self._most, p.user.slot, count, p.enable
        )
        p.step()
        position, inverted = p.step(entry[: log2(self._length)], entry[-1])
        m.d.comb += emptied.eq(p.enable & p.valid & p.last)
        row, column, inverted = p.step(
            codeword.word_select(position[log2(_ROW) :], _ROW), position[: log2(_ROW)], inverted
        )
        p.finish(bit=row.bit_select(column, 1) ^ inverted)
        return m

    def _absorb(self, m: Module, tables: Tables, count: Value, emptied: Value) -> Value:
        indices = table.PILOT_INDICES if self.pilot else table.DATA_INDICES
        bits, beat = log2(self._length), self.i.payload
        index = flop(m, tables.entry(indices, bits, self._length, beat.user.slot, count))
        one = delay(m, moves(self.i) & beat.data.bit, 2)
        columns = flop(m, Cat(within(i, index) for i in range(_ROW)))
        rows = delay(m, Cat(one & within(i, index) for i in range(0, self._length, _ROW)))
        codeword = Signal(self._length)
        update = Cat(Mux(row, columns, 0) for row in bits_of(rows))
        m.d.sync += codeword.eq(Mux(delay(m, emptied), 0, codeword ^ update))
        return codeword


class PilotEncoder(_Encoder):
    declared, pilot = transmitter.PILOT_ENCODER, True


class DataEncoder(_Encoder):
    declared, pilot = transmitter.DATA_ENCODER, False


class Reencoder(_Encoder):
    declared, pilot = coherent.REENCODER, True


class _Labeller(Stage[LinkBuild]):
    """Gathers bits into the label of a symbol, the first bit lowest."""

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        bits = len(self.o.payload.data.label)
        axis_bits = tables.setting(table.AXIS_BITS, 2, p.user.slot) if bits > 2 else 0
        bit, last_place = p.step(self.i.payload.data.bit, Cat(1, axis_bits))
        place, label = Signal(3), Signal(bits)
        complete = (place >= last_place) | p.last
        with m.If(p.enable & p.valid):
            m.d.sync += place.eq(Mux(complete, 0, place + 1))
            m.d.sync += label.eq(Mux(place == 0, 0, label) | bit << place)
        (complete,) = p.step(complete)
        p.keep(complete)
        p.finish(label=label)
        return m


class PilotLabeller(_Labeller):
    declared = transmitter.PILOT_LABELLER


class DataLabeller(_Labeller):
    declared = transmitter.DATA_LABELLER
