"""De-interleaving and rate recovery, by the link's table of positions."""

from typing import ClassVar

from amaranth import Cat, Module, Mux, Signal, Value

from codedpilot.stages import blind, coherent

from ..bus.tables import Tables
from ..link import table
from ..link.stage import Stage
from ..parts.joints import feed
from ..parts.logic import flop, follow, log2
from ..parts.mother_buffer import MotherBuffer
from ..parts.pool import pooled
from ..parts.streams import moves
from ..parts.types import Stream
from .build import ReceiverBuild


class _Recovery(Stage[ReceiverBuild]):
    """The sent bits' LLRs in, a run in each cycle, and then the mother code's out, a beat in each.

    With runs, sending takes about as long as loading. Two buffers then do each in turn.
    """

    #: It recovers the pilot code, and else the data code.
    pilot: ClassVar[bool]

    def elaborate(self, platform: object) -> Module:
        (m, tables), build, slot = self.begin(), self.build, self.i.payload.user.slot
        length = build.max_pilot_length if self.pilot else build.max_length
        lanes = 1 if self.pilot else build.llrs_per_cycle
        run = table.llr_run(tables, lanes, slot)
        entries = self._entries(m, tables, lanes, run)
        level = tables.setting(table.PILOT_LEVEL if self.pilot else table.DATA_LEVEL, 4, slot)
        shortened = 0 if self.pilot else tables.setting(table.SHORTENED, 1, slot)

        def serve(name: str, llrs: Stream) -> Stream:
            m.submodules[name] = buffer = MotherBuffer(
                length, build.decoder.beat, self.arithmetic.llr_bits, build.tag, lanes
            )
            feed(m, llrs, buffer.i, present=Cat(run >= lane for lane in range(lanes)))
            m.d.comb += [buffer.level.eq(level), buffer.shortened.eq(shortened)]
            for lane, entry in enumerate(entries):
                m.d.comb += buffer.position[lane].eq(entry[: table.INVERT_BIT])
                m.d.comb += buffer.inverted[lane].eq(entry[table.INVERT_BIT])
            return buffer.o

        feed(m, pooled(m, "buffer", self.i, min(lanes, 2), serve), self.o)
        return m

    def _entries(self, m: Module, tables: Tables, lanes: int, run: Value | int) -> list[Value]:
        """Of the table of positions, for each lane, a cycle after its LLR."""
        build, beat = self.build, self.i.payload
        most = build.max_pilot_length if self.pilot else build.max_coded_bits
        positions = table.PILOT_POSITIONS if self.pilot else table.DATA_POSITIONS
        count = Signal(range(most))
        with m.If(moves(self.i)):
            m.d.sync += count.eq(Mux(beat.last, 0, (count | run) + 1))
        row = tables.entries(
            positions, table.INVERT_BIT + 1, lanes, beat.user.slot, count[log2(lanes) :], words=most
        )
        first = flop(m, count[: log2(lanes)])
        return [follow(row, first | lane) for lane in range(lanes)]


class PilotRecovery(_Recovery):
    declared, pilot = blind.PILOT_RECOVERY, True


class DataRecovery(_Recovery):
    declared, pilot = coherent.DATA_RECOVERY, False
