"""The NR decoder's output: the payload, from among the bits that are not frozen."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory
from amaranth.lib.wiring import In

from ..bus.block import Block
from ..bus.common import Refusal
from ..bus.tables import Tables
from ..decoder.scl.history import LIST_STREAM
from ..parts.bits import BitPacker
from ..parts.joints import feed
from ..parts.logic import log2, record
from ..parts.pipeline import Pipeline
from ..parts.streams import frames, moves
from ..parts.types import Stream
from . import table
from .build import STATUS, NrDecoderBuild


class Extractor(Block):
    """Stores a frame's decoded bytes, then sends its payload with the status that all now know.

    A payload that was reordered is gathered a bit in each cycle, and any other a byte in each.
    """

    verdicts: Stream

    def __init__(self, build: NrDecoderBuild) -> None:
        self._build = build
        super().__init__(LIST_STREAM, frames(8, STATUS), verdicts=In(build.verdicts))

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables, verdict = Tables(m, self.bus, build.codes), self.verdicts.payload
        m.submodules.ram = ram = memory.Memory(shape=8, depth=build.max_length // 8, init=[])
        m.submodules.packer = packer = BitPacker(STATUS)
        writer, reader = ram.write_port(), ram.read_port()
        requests = frames(data.StructLayout({}), STATUS).create()
        p, status = Pipeline(m, requests, packer.i), record(STATUS)
        feed(m, packer.o, self.o)

        # `index` counts bits in both directions, and `left` those of the payload, less one.
        index, left = Signal(log2(build.max_length)), Signal(log2(build.max_length))
        reordered, storing, refused = Signal(), Signal(init=1), status.refusal.as_value().any()
        last_bit = tables.setting(table.PAYLOAD_BITS, len(left), verdict.slot)
        by_table = tables.setting(table.REORDERED, 1, verdict.slot)
        m.d.comb += [
            self.i.ready.eq(storing & self.verdicts.valid),
            writer.addr.eq(index[3:]),
            writer.data.eq(self.i.payload.data),
            writer.en.eq(moves(self.i)),
            requests.payload.user.eq(status),
            requests.payload.last.eq(refused | Mux(reordered, left == 0, left < 8)),
        ]
        with m.If(moves(self.i)):
            m.d.sync += index.eq(index + 8)
            with m.If(self.i.payload.last):
                m.d.sync += [index.eq(0), left.eq(last_bit), reordered.eq(by_table)]
                m.d.sync += [storing.eq(0), requests.valid.eq(1), status.eq(self._status())]
        with m.If(moves(requests)):
            step = Mux(reordered, 1, 8)
            m.d.sync += [index.eq(index + step), left.eq(left - step)]
            with m.If(requests.payload.last):
                m.d.sync += [index.eq(0), requests.valid.eq(0)]

        listed = tables.entry(table.ORDER, 8, table.ORDER.words, verdict.slot, index, p.enable)
        wanted = Mux(refused, 0, Mux(reordered, 1, Mux(left < 8, left[:3] + 1, 8)))
        own, count = p.step(index, wanted)
        source = Mux(reordered, listed, own)
        m.d.comb += [reader.addr.eq(source[3:]), reader.en.eq(p.enable)]
        with m.If(p.enable & p.valid & p.last):
            m.d.comb += self.verdicts.ready.eq(1)
            m.d.sync += storing.eq(1)
        place, count = p.step(source[:3], count)
        p.finish(bits=reader.data >> place & Cat(count > i for i in range(8)), count=count)
        return m

    def _status(self) -> Value:
        """An empty slot has no length for a frame to miss."""
        decoder, verdict = self.i.payload.user, self.verdicts.payload
        own = Mux(verdict.misframed, Refusal.FRAMING, 0)
        refusal = Mux(decoder.refusal.as_value().any(), decoder.refusal, own)[:2]
        return Cat(refusal, decoder.crc_ok & ~verdict.misframed & ~verdict.too_few)
