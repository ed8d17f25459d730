"""De-interleaving and rate recovery, by the link's table of positions."""

from typing import ClassVar

from amaranth import Module, Mux, Signal

from codedpilot.stages import blind, coherent

from ..link import table
from ..link.stage import Stage
from ..parts.joints import feed
from ..parts.mother_buffer import MotherBuffer
from ..parts.streams import moves
from .build import ReceiverBuild


class _Recovery(Stage[ReceiverBuild]):
    """The sent bits' LLRs in, one in each cycle, and then the mother code's out, a beat in each."""

    #: It recovers the pilot code, and else the data code.
    pilot: ClassVar[bool]

    def elaborate(self, platform: object) -> Module:
        (m, tables), build, beat = self.begin(), self.build, self.i.payload
        length = build.max_pilot_length if self.pilot else build.max_length
        most = build.max_pilot_length if self.pilot else build.max_coded_bits
        m.submodules.buffer = buffer = MotherBuffer(
            length, build.decoder.beat, self.arithmetic.llr_bits, build.tag
        )
        feed(m, self.i, buffer.i, present=1)
        feed(m, buffer.o, self.o)

        count, slot = Signal(range(most)), beat.user.slot
        with m.If(moves(self.i)):
            m.d.sync += count.eq(Mux(beat.last, 0, count + 1))
        positions = table.PILOT_POSITIONS if self.pilot else table.DATA_POSITIONS
        level = table.PILOT_LEVEL if self.pilot else table.DATA_LEVEL
        entry = tables.entry(positions, table.INVERT_BIT + 1, most, slot, count)
        m.d.comb += [
            buffer.position.eq(entry[: table.INVERT_BIT]),
            buffer.inverted.eq(entry[table.INVERT_BIT]),
            buffer.level.eq(tables.setting(level, 4, slot)),
            buffer.shortened.eq(0 if self.pilot else tables.setting(table.SHORTENED, 1, slot)),
        ]
        return m


class PilotRecovery(_Recovery):
    declared, pilot = blind.PILOT_RECOVERY, True


class DataRecovery(_Recovery):
    declared, pilot = coherent.DATA_RECOVERY, False
