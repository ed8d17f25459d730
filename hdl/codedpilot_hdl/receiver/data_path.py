"""`fixed.receiver.decode_data`, around a decoder that is outside."""

from amaranth import Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from codedpilot.stages.blind import FRAMER, RESOLVER
from codedpilot.stages.coherent import ASSEMBLER, DATA_DECODER, SCALER

from ..bus.block import Block
from ..bus.tables import Tables
from ..link import table
from ..link.stage import add_stage, output_of
from ..parts.crc import REMAINDER_BITS, advance_crc
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.streams import moves
from ..parts.types import Stream
from .assembler import Assembler
from .build import ReceiverBuild
from .decoding import seeded_llrs
from .demapper import Demapper
from .recovery import DataRecovery


class DataPath(Block):
    """Framed data symbols in, which wait for their `estimates`; checked messages out.

    Their `llrs` go to the decoder and come back `decoded`, to follow the packet's `pilot_bits`.
    """

    estimates: Stream
    pilot_bits: Stream
    llrs: Stream
    decoded: Stream

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        super().__init__(
            output_of(FRAMER, build),
            output_of(ASSEMBLER, build),
            estimates=In(output_of(SCALER, build)),
            pilot_bits=In(output_of(RESOLVER, build)),
            llrs=Out(seeded_llrs(build)),
            decoded=In(output_of(DATA_DECODER, build)),
        )

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables, pilot_bits = Tables(m, self.bus, build.links), Fork(m, self.pilot_bits)
        llrs = self._demap(m, tables)
        if build.list_size > 1:
            seeds = self._seeds(m, tables, pilot_bits.buffered("to_seed"))
            feed(m, accompany(m, "seeded", llrs, seeds, until=llrs.payload.last), self.llrs)
        else:
            feed(m, llrs, self.llrs, seed=0)
        depth = build.blocks_in_flight * build.max_pilot_length
        self._assemble(m, tables, pilot_bits.buffered("to_assemble", depth))
        return m

    def _demap(self, m: Module, tables: Tables) -> Stream:
        """The LLRs of the mother code. The shift is the packet's, and comes with its last block."""
        build, estimates, block = self._build, Fork(m, self.estimates), self.estimates.payload
        demapper = add_stage(tables, Demapper(build))
        recovery = add_stage(tables, DataRecovery(build))
        blocks = estimates.buffered("blocks", build.blocks_in_flight)
        finals = estimates.branch("finals", when=block.last)
        shifts = select_fields(m, "shifts", finals, shift=block.data.shift)
        shifts = buffered(m, "shifts", shifts, self._build.packets_in_flight)

        data = buffered(m, "packets", self.i, 2 * build.max_symbols)
        shifted = accompany(m, "shifted", data, shifts, until=data.payload.last)
        symbols = accompany(m, "symbols", shifted, blocks, until=data.payload.data.segment_end)
        feed(m, symbols, demapper.i)
        feed(m, demapper.o, recovery.i)
        return recovery.o

    def _seeds(self, m: Module, tables: Tables, bits: Stream) -> Stream:
        """The CRC's remainder after each packet's pilot bits, where a list decoder's starts."""
        beat, kept, fresh = bits.payload, Signal(REMAINDER_BITS), Signal(init=1)
        crc = table.crc_number(tables, beat.user.slot)
        remainder = Mux(fresh, table.crc_start(tables, beat.user.slot), kept)
        done = beat.last & beat.user.final
        with m.If(moves(bits) & (done | beat.data.carried)):
            m.d.sync += [kept.eq(advance_crc(crc, remainder, beat.data.bit)), fresh.eq(done)]
        finals = Fork(m, bits).branch("seeding", when=done)
        seeds = select_fields(m, "seeds", finals, seed=remainder)
        return buffered(m, "seeds", seeds, self._build.packets_in_flight)

    def _assemble(self, m: Module, tables: Tables, bits: Stream) -> None:
        """The bits of every block's pilot, and then the bytes of the data code."""
        assembler = add_stage(tables, Assembler(self._build))
        pilot, data, in_data = bits.payload, self.decoded, Signal()
        with m.If(in_data):
            feed(m, data, assembler.i, bits=data.payload.data.byte, count=8)
            m.d.sync += in_data.eq(~(moves(data) & data.payload.last))
        with m.Else():
            feed(m, bits, assembler.i, bits=pilot.data.bit, count=pilot.data.carried, last=0)
            m.d.sync += in_data.eq(moves(bits) & pilot.last & pilot.user.final)
        feed(m, assembler.o, self.o)
