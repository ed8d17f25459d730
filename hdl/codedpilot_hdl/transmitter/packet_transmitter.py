"""From a message to its packet, put together like `fixed.transmit`."""

from amaranth import Cat, Module, Mux
from amaranth.lib import data
from amaranth.lib.wiring import Out

from codedpilot.stages.transmitter import MODULATOR

from ..bus.block import Block
from ..bus.tables import Tables
from ..link.build import LinkBuild
from ..link.encoder import DataEncoder, DataLabeller, PilotEncoder, PilotLabeller
from ..link.stage import add_stage, output_of
from ..parts.joints import Fork, accompany, buffered, feed, select_fields
from ..parts.streams import beats, frames
from ..parts.types import Stream, ValueLike
from .attacher import Attacher
from .modulator import Modulator
from .multiplexer import Multiplexer
from .splitter import Splitter

_REFUSALS = beats(data.StructLayout({"refusal": 2}))


class PacketTransmitter(Block):
    """Message bytes in; a packet for each, good or not, and a beat of `refusals` to tell."""

    refusals: Stream

    def __init__(self, build: LinkBuild) -> None:
        self._build = build
        messages = frames(8, build.slot_bits)
        super().__init__(messages, output_of(MODULATOR, build), refusals=Out(_REFUSALS))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tables = Tables(m, self.bus, self._build.links)
        attacher = add_stage(tables, Attacher(self._build))
        splitter = add_stage(tables, Splitter(self._build))
        modulator = add_stage(tables, Modulator(self._build))

        source = buffered(m, "input", self.i)
        feed(m, source, attacher.i, byte=source.payload.data, user=source.payload.user)
        protected, bit = Fork(m, attacher.o), attacher.o.payload
        feed(m, protected.buffered("bits"), splitter.i)
        feed(m, self._encode(m, tables, buffered(m, "split", splitter.o)), modulator.i)
        feed(m, modulator.o, self.o)

        ends = protected.branch("ends", when=bit.last)
        refusals = select_fields(m, "refusals", ends, refusal=bit.data.refusal)
        feed(m, buffered(m, "refusals", refusals), self.refusals)
        return m

    def _encode(self, m: Module, tables: Tables, bits: Stream) -> Stream:
        """From the bits of the codes to the label of each symbol."""
        build, fork, marks = self._build, Fork(m, bits), bits.payload.data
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


def answer(m: Module, packets: Stream, refusals: Stream, output: Stream, word: ValueLike) -> None:
    """Put each packet's `word`s out, or one beat of zeros if it is refused.

    If the output's `user` has a bit above the refusal, that marks the words of a packet.
    """
    judged = accompany(m, "judged", packets, refusals, until=packets.payload.last)
    last, refusal = judged.payload.last, refusals.payload.refusal
    dropped = refusal.any() & ~last
    m.d.comb += [
        output.valid.eq(judged.valid & ~dropped),
        judged.ready.eq(output.ready | dropped),
        output.payload.data.eq(Mux(refusal.any(), 0, word)),
        output.payload.user.as_value().eq(Cat(refusal, ~refusal.any())),
        output.payload.last.eq(last),
    ]
