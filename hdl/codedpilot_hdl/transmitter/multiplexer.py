"""`link.transmitter.multiplex`."""

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..link import table
from ..link.build import LinkBuild
from ..parts.joints import feed
from ..parts.logic import log2
from ..parts.streams import frames, moves
from ..parts.types import Stream


class Multiplexer(wiring.Component):
    """Each block's pilot labels, then its share of the data labels.

    The final block takes all the data that is left, and the data's last label waits for it. So a
    packet ends properly whatever the table says.
    """

    pilots: Stream
    data: Stream
    bus: Bus
    o: Stream

    def __init__(self, build: LinkBuild) -> None:
        self._build = build

        def labels(bits: int, **more: int) -> stream.Signature:
            return frames(data.StructLayout({"label": bits, **more}), build.tag)

        bits = build.max_bits_per_symbol
        inputs = {"pilots": In(labels(2)), "data": In(labels(bits)), "bus": In(BUS)}
        super().__init__({**inputs, "o": Out(labels(bits, pilot=1))})

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        pilot, symbol = self.pilots.payload, self.data.payload
        in_data, final = Signal(), Signal()
        block, left = Signal(range(build.max_blocks)), Signal(range(build.max_symbols + 1))
        share = tables.setting(table.DATA_SYMBOLS, log2(build.max_symbols), pilot.user.slot)
        long_blocks = tables.setting(table.LONG_BLOCKS, len(block), pilot.user.slot)

        with m.If(~in_data):
            feed(m, self.pilots, self.o, label=pilot.data.label, pilot=1, last=0)
            m.d.sync += [left.eq(share + (block < long_blocks)), final.eq(pilot.user.final)]
            m.d.sync += in_data.eq(moves(self.pilots) & pilot.last)
        with m.Else():
            feed(m, self.data, self.o, pilot=0, last=symbol.last & final)
            with m.If(symbol.last & ~final):
                m.d.comb += self.data.ready.eq(0)
            with m.If(moves(self.o)):
                m.d.sync += left.eq(left - 1)
                with m.If(self.o.payload.last):
                    m.d.sync += [in_data.eq(0), block.eq(0)]
                with m.Elif((left == 0) & ~final):
                    m.d.sync += [in_data.eq(0), block.eq(block + 1)]
        return m
