"""The decoders of the pilot codes and the data codes."""

from amaranth import Cat, Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.stages.blind import PILOT_DECODER
from codedpilot.stages.coherent import DATA_DECODER

from ..bus.registers import BUS, Bus
from ..bus.tables import Tables
from ..decoder.adaptive import Triage, make_decoder
from ..decoder.decoders import seeded_stream
from ..decoder.loader import llr_stream
from ..link.stage import input_of, output_of
from ..parts.crc import REMAINDER_BITS
from ..parts.joints import buffered, feed
from ..parts.pool import shared
from ..parts.streams import Queue, frames, moves, starts_frame
from ..parts.types import Stream, ValueLike
from .build import ReceiverBuild


def seeded_llrs(build: ReceiverBuild) -> stream.Signature:
    """With the CRC's remainder after the packet's pilot bits, which a list decoder needs."""
    return frames(
        data.StructLayout({"llrs": 8 * build.decoder.beat, "seed": REMAINDER_BITS}), build.tag
    )


class Decoding(wiring.Component):
    """Takes frames of LLRs on either input, and returns each answer on the matching output.

    As a rule the two share a decoder, and a data frame goes first, as it is of the older packet.
    In an adaptive build only the data frames that fail SC come to share the list with the pilots.
    """

    pilot_llrs: Stream
    pilot_bytes: Stream
    data_llrs: Stream
    data_bytes: Stream
    bus: Bus

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        super().__init__(
            {
                "pilot_llrs": In(input_of(PILOT_DECODER, build)),
                "pilot_bytes": Out(output_of(PILOT_DECODER, build)),
                "data_llrs": In(seeded_llrs(build)),
                "data_bytes": Out(output_of(DATA_DECODER, build)),
                "bus": In(BUS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, seed = Module(), self.data_llrs.payload.data.seed
        pilots, pilot_tags = self._untag(m, "pilot", self.pilot_llrs, 1, 0)
        packets, data_tags = self._untag(m, "data", self.data_llrs, 0, seed)
        of_data, of_pilots = self._decode(m, packets, pilots)
        _tag(m, of_pilots, pilot_tags, self.pilot_bytes)
        _tag(m, of_data, data_tags, self.data_bytes)
        return m

    def _decode(self, m: Module, packets: Stream, pilots: Stream) -> list[Stream]:
        tables, build = Tables(m, self.bus, self._build.links), self._build.decoder
        if build.adaptive:
            triage = tables.add("triage", Triage(build))
            careful = tables.add("careful", make_decoder(build.careful))
            feed(m, packets, triage.i)
            corrected, of_pilots = shared(m, triage.failed, pilots, careful.i, careful.o)
            feed(m, corrected, triage.corrected)
            return [triage.o, of_pilots]
        decoder = tables.add("decoder", make_decoder(build))
        if not self._build.pilot_decoder:
            return shared(m, packets, pilots, decoder.i, decoder.o)
        small = tables.add("pilot_decoder", make_decoder(self._build.pilot_decoder))
        feed(m, packets, decoder.i)
        feed(m, pilots, small.i)
        return [decoder.o, buffered(m, "of_pilots", small.o)]

    def _untag(
        self, m: Module, name: str, source: Stream, pilot: int, seed: ValueLike
    ) -> tuple[Stream, Stream]:
        """The frames as a decoder takes them, and a queue of their tags."""
        build, tag = self._build.decoder, source.payload.user
        signature = seeded_stream(build) if build.list_size > 1 else llr_stream(build)
        llrs, user = signature.create(path=(name,)), Cat(pilot, tag.slot, seed)
        feed(m, source, llrs, data=source.payload.data.llrs, user=user)
        m.submodules[f"{name}_tags"] = tags = Queue(tag.shape(), 16)
        first = starts_frame(m, source)
        m.d.comb += [tags.i.valid.eq(moves(source) & first), tags.i.payload.eq(tag)]
        with m.If(first & ~tags.i.ready):
            m.d.comb += [llrs.valid.eq(0), source.ready.eq(0)]
        return llrs, tags.o


def _tag(m: Module, answers: Stream, tags: Stream, output: Stream) -> None:
    feed(m, answers, output, byte=answers.payload.data, user=tags.payload)
    m.d.comb += tags.ready.eq(moves(answers) & answers.payload.last)
