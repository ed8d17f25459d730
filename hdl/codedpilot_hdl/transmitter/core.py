"""The transmitter core."""

from amaranth import Module
from amaranth.lib import stream

from codedpilot import Link
from codedpilot.stages.link import TRANSMITTER
from codedpilot.stages.packet import Packet

from ..bus.common import COMMON, Refusal
from ..bus.tables import Tables
from ..core import Preset
from ..exchange import NO_REFUSAL, Exchange, Words, Write, pack
from ..link import table
from ..link.build import PORT_SAMPLE
from ..link.core import PacketCore
from ..parts.joints import buffered, feed, queued
from ..parts.pool import pooled
from ..parts.streams import frames
from ..parts.types import Stream, ValueLike
from .build import TransmitterBuild
from .packet_transmitter import PacketTransmitter, answer

_SMALL = {"links": 2, "max_pilot_symbols": 32, "max_coded_bits": 1024}
_PRESETS = {
    "ecp5-85f": Preset(75),
    "ice40-up5k": Preset(21, _SMALL),
    "gw1nr-9": Preset(None, _SMALL),
    # Enough for a 16-QAM symbol in every cycle, at the fast receiver's clock.
    "fast": Preset(70, {"engines": 7}),
}


class TransmitterCore(PacketCore[TransmitterBuild]):
    """Message bytes in, packets of symbols out, equal to `codedpilot.fixed.transmit`.

    An engine handles a bit in each cycle, so a data symbol takes as many as it has bits.
    """

    name = "transmitter"
    identity = "CPTX"
    build_type = TransmitterBuild
    registers = (*COMMON, *table.OF_TRANSMITTER)
    presets = _PRESETS
    stages = TRANSMITTER
    instances = tuple(stages)

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return frames(8, self.build.slot_bits), frames(PORT_SAMPLE, Refusal)

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        build = self.build

        def serve(name: str, messages: Stream) -> Stream:
            transmitter = tables.add(name, PacketTransmitter(build))
            symbols, packets = transmitter.o, self.o.signature.create(path=(f"{name}_out",))
            feed(m, messages, transmitter.i)
            answer(m, symbols, transmitter.refusals, packets, symbols.payload.data.symbol)
            return packets

        def serve_queued(name: str, messages: Stream) -> Stream:
            waiting = queued(m, f"{name}_messages", messages, 1 << build.message_index_bits - 3)
            return buffered(m, f"{name}_symbols", serve(name, waiting), build.max_symbols)

        if build.engines == 1:
            feed(m, serve("packets", self.i), self.o)
        else:
            packets = pooled(m, "packets", self.i, build.engines, serve_queued)
            feed(m, buffered(m, "output", packets), self.o)
        return 0

    def writes(self, slot: int, link: Link) -> list[Write]:
        self.build.check_link(link)
        return table.link_writes(self.build, self.registers, slot, link)

    def exchange(self, name: str, slot: int, packet: Packet) -> Exchange:
        symbols = Words.of("symbols", packet["symbols"], 16, signed=True)
        return Exchange(name, slot, pack(packet["message"], 1, 8), [symbols], [NO_REFUSAL])
