"""`radio.fixed.weigh`, for stages that walk over a burst's symbols in the order of a table."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, memory

from codedpilot.radio.constants import ANGLE_BITS, PHASOR_BITS, PHASOR_SHIFT, PHASORS
from codedpilot.radio.evidence import KNOWN

from ..bus.registers import Register
from ..bus.tables import Tables
from ..link.build import complex_word
from ..parts.logic import delay, wire
from ..parts.pipeline import Pipeline
from ..parts.ram import Ram
from ..parts.streams import frames, moves, position
from ..parts.types import Stream, View
from ..parts.words import round_shift
from . import table
from .build import RadioReceiverBuild

TERM_BITS = 16


class Weighed(NamedTuple):
    step: View
    ring: Value
    presence: Value
    term: View


def look_up_phasors(m: Module, name: str, p: Pipeline, angles: Sequence[Value]) -> list[View]:
    """The phasor of each angle, as it is after the next step. Two share a ROM."""
    init, readers = [{"i": i, "q": q} for i, q in PHASORS.tolist()], []
    for number, angle in enumerate(angles):
        if number % 2 == 0:
            rom = memory.Memory(shape=complex_word(8), depth=len(init), init=init)
            m.submodules[f"{name}_{number // 2}"] = rom
        readers.append(reader := rom.read_port())
        m.d.comb += [reader.addr.eq(angle), reader.en.eq(p.enable)]
    return [reader.data for reader in readers]


class Walk:
    """Stores a frame of rings and angles, and holds its last beat until the `steps` have ended.

    The next frame goes into the other half of the RAM, since the last steps are still under way.
    """

    def __init__(
        self, m: Module, tables: Tables, build: RadioReceiverBuild, source: Stream
    ) -> None:
        self._m, self._tables, self._build, beat = m, tables, build, source.payload
        layout = data.StructLayout({name: beat.data[name].shape() for name in ("ring", "angle")})
        self._ram = Ram(m, "symbols", layout, 2 * build.max_symbols)
        self._half = Signal(name="half")
        self._ram.write(
            Cat(position(m, source, build.position_bits), self._half),
            Cat(beat.data.ring, beat.data.angle),
            source.valid & ~delay(m, source.valid & ~source.ready),
        )
        #: Its user drives `last`.
        self.steps: Stream = frames(data.StructLayout({}), build.tag).create()
        done = moves(self.steps) & self.steps.payload.last
        m.d.comb += [
            self.steps.valid.eq(source.valid & beat.last),
            self.steps.payload.user.eq(beat.user),
            source.ready.eq(~beat.last | done),
        ]
        m.d.sync += self._half.eq(self._half ^ done)

    def weigh(self, p: Pipeline, walk: Register, index: Value, start: Value) -> Weighed:
        """What the symbol says that is at step `index` of a `walk` from `start`."""
        m, tables, bits = self._m, self._tables, self._build.position_bits
        word = tables.word(walk, table.STEP.size, self._build.max_symbols, index, p.enable)
        start, half = p.step(start, self._half)
        step, start, half = p.step(wire(m, word, table.STEP), start, half)
        stored = self._ram.read(Cat((start + step.position)[:bits], half), p.enable)
        (step,) = p.step(step)
        step, symbol = p.step(step, stored)

        known = Cat(Const(1 << ANGLE_BITS - 3, ANGLE_BITS - 2), step.quadrant)
        turned = Mux(step.kind == KNOWN, symbol.angle - known, symbol.angle.shift_left(2))
        (phasor,) = look_up_phasors(m, "phasors", p, [turned[:ANGLE_BITS][-PHASOR_BITS:]])
        row = Cat(symbol.ring, step.kind)
        word = tables.word(table.EVIDENCE, table.NATS.size, table.EVIDENCE.words, row, p.enable)
        later = p.carry(step, symbol.ring)
        p.step()
        nats, phasor = p.step(wire(m, word, table.NATS), phasor)
        presence, *products = p.step(nats.presence, nats.weight * phasor.i, nats.weight * phasor.q)
        parts = Cat(round_shift(product, PHASOR_SHIFT)[:TERM_BITS] for product in products)
        presence, term = p.step(presence, wire(m, parts, complex_word(TERM_BITS)))
        step, ring = later()
        return Weighed(step, ring, presence, term)
