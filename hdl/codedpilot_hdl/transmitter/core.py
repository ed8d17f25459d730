"""The transmitter core, put together like `fixed.transmit`."""

from amaranth import Module, Mux
from amaranth.lib import stream

from codedpilot import Link
from codedpilot.stages.link import TRANSMITTER
from codedpilot.stages.packet import Packet

from ..bus.common import COMMON, Refusal
from ..bus.tables import Tables
from ..core import Preset
from ..exchange import NO_REFUSAL, Exchange, Words, Write, pack
from ..link import table
from ..link.build import PORT_SAMPLE, LinkBuild
from ..link.core import LinkCore
from ..link.encoder import DataEncoder, DataLabeller, PilotEncoder, PilotLabeller
from ..link.stage import add_stage
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.streams import frames
from ..parts.types import Stream, ValueLike
from .attacher import Attacher
from .modulator import Modulator
from .multiplexer import Multiplexer
from .splitter import Splitter

_SMALL = {"links": 2, "max_pilot_symbols": 32, "max_coded_bits": 1024}
_PRESETS = {
    "ecp5-85f": Preset(75),
    "ice40-up5k": Preset(21, _SMALL),
    "gw1nr-9": Preset(None, _SMALL),
}


class TransmitterCore(LinkCore[LinkBuild]):
    """Message bytes in, packets of symbols out, equal to `codedpilot.fixed.transmit`.

    It handles a bit in each cycle, so a data symbol takes as many as it has bits.
    """

    name = "transmitter"
    identity = "CPTX"
    build_type = LinkBuild
    registers = (*COMMON, *table.OF_TRANSMITTER)
    presets = _PRESETS
    stages = TRANSMITTER
    instances = tuple(stages)

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return frames(8, self.build.slot_bits), frames(PORT_SAMPLE, Refusal)

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        attacher = add_stage(tables, Attacher(self.build))
        splitter = add_stage(tables, Splitter(self.build))
        modulator = add_stage(tables, Modulator(self.build))

        source = buffered(m, "input", self.i)
        feed(m, source, attacher.i, byte=source.payload.data, user=source.payload.user)
        protected, bit = Fork(m, attacher.o), attacher.o.payload
        feed(m, protected.buffered("bits"), splitter.i)
        feed(m, self._encode(m, tables, buffered(m, "split", splitter.o)), modulator.i)

        ends = protected.branch("ends", when=bit.last)
        verdicts = select_fields(m, "verdicts", ends, refusal=bit.data.refusal)
        self._answer(m, modulator.o, buffered(m, "verdicts", verdicts))
        return 0

    def _encode(self, m: Module, tables: Tables, bits: Stream) -> Stream:
        """From the bits of the codes to the label of each symbol."""
        build, fork, marks = self.build, Fork(m, bits), bits.payload.data
        pilot_encoder = add_stage(tables, PilotEncoder(build))
        pilot_labeller = add_stage(tables, PilotLabeller(build))
        data_encoder = add_stage(tables, DataEncoder(build))
        data_labeller = add_stage(tables, DataLabeller(build))
        multiplexer = tables.add("multiplexer", Multiplexer(build))

        pilot_bits = fork.branch("pilot_bits", when=marks.pilot)
        feed(m, pilot_bits, pilot_encoder.i, last=marks.segment_end)
        feed(m, pilot_encoder.o, pilot_labeller.i)
        # Every pilot is encoded before any data symbol exists, so all of them must find room.
        depth = build.max_blocks * build.max_pilot_symbols
        feed(m, buffered(m, "pilots", pilot_labeller.o, depth), multiplexer.pilots)

        feed(m, fork.branch("data_bits", when=~marks.pilot), data_encoder.i)
        feed(m, data_encoder.o, data_labeller.i)
        feed(m, data_labeller.o, multiplexer.data)
        return buffered(m, "labels", multiplexer.o)

    def _answer(self, m: Module, packets: Stream, verdicts: Stream) -> None:
        """Put each packet out, or one beat of zeros if it is refused."""
        symbols = accompany(m, "symbols", packets, verdicts, until=packets.payload.last)
        beat, refusal = symbols.payload, verdicts.payload.refusal
        dropped = refusal.any() & ~beat.last
        m.d.comb += [
            self.o.valid.eq(symbols.valid & ~dropped),
            symbols.ready.eq(self.o.ready | dropped),
            self.o.payload.data.eq(Mux(refusal.any(), 0, beat.data.symbol)),
            self.o.payload.user.eq(refusal),
            self.o.payload.last.eq(beat.last),
        ]

    def writes(self, slot: int, link: Link) -> list[Write]:
        self.build.check_link(link)
        return table.link_writes(self.build, self.registers, slot, link)

    def exchange(self, name: str, slot: int, packet: Packet) -> Exchange:
        symbols = Words.of("symbols", packet["symbols"], 16, signed=True)
        return Exchange(name, slot, pack(packet["message"], 1, 8), [symbols], [NO_REFUSAL])
