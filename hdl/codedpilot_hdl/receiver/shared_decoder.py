"""One decoder for the pilot codes and the data codes."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from codedpilot.stages.blind import PILOT_DECODER
from codedpilot.stages.coherent import DATA_DECODER

from ..bus.registers import BUS, Bus
from ..decoder.adaptive import make_decoder
from ..link.stage import input_of, output_of
from ..parts.crc import REMAINDER_BITS
from ..parts.joints import buffered, feed
from ..parts.logic import wire
from ..parts.streams import Queue, frames, moves, starts_frame
from ..parts.types import Stream
from .build import ReceiverBuild


def seeded_llrs(build: ReceiverBuild) -> stream.Signature:
    """With the CRC's remainder after the packet's pilot bits, which a list decoder needs."""
    return frames(
        data.StructLayout({"llrs": 8 * build.decoder.beat, "seed": REMAINDER_BITS}), build.tag
    )


class SharedDecoder(wiring.Component):
    """Takes whole frames from either input, and returns each answer on the matching output.

    A data frame goes first when both wait, as it belongs to the older packet.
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
        m = Module()
        m.submodules.decoder = decoder = make_decoder(self._build.decoder)
        wiring.connect(m, wiring.flipped(self.bus), decoder.bus)
        m.submodules.owners = owners = Queue(
            data.StructLayout({"pilot": 1, "tag": self._build.tag}), 16
        )

        merged = decoder.i.signature.flip().create()
        granted, pilot = Signal(), Signal()
        with m.If(~granted):
            waiting = self.pilot_llrs.valid | self.data_llrs.valid
            m.d.sync += [granted.eq(waiting & owners.room), pilot.eq(~self.data_llrs.valid)]
        with m.Elif(moves(merged) & merged.payload.last):
            m.d.sync += granted.eq(0)
        of_pilot, of_data = self.pilot_llrs.payload, self.data_llrs.payload
        tag = wire(m, Mux(pilot, of_pilot.user, of_data.user), self._build.tag)
        m.d.comb += [
            merged.valid.eq(granted & Mux(pilot, self.pilot_llrs.valid, self.data_llrs.valid)),
            merged.payload.data.eq(Mux(pilot, of_pilot.data.llrs, of_data.data.llrs)),
            merged.payload.last.eq(Mux(pilot, of_pilot.last, of_data.last)),
            Value.cast(merged.payload.user).eq(Cat(pilot, tag.slot, of_data.data.seed)),
            self.pilot_llrs.ready.eq(granted & pilot & merged.ready),
            self.data_llrs.ready.eq(granted & ~pilot & merged.ready),
            owners.i.valid.eq(moves(merged) & starts_frame(m, merged)),
            owners.i.payload.eq(Cat(pilot, tag)),
        ]
        feed(m, buffered(m, "merged", merged), decoder.i)

        answers, owner = buffered(m, "answers", decoder.o), owners.o.payload
        for output, mine in ((self.pilot_bytes, owner.pilot), (self.data_bytes, ~owner.pilot)):
            m.d.comb += [
                output.valid.eq(answers.valid & mine),
                output.payload.eq(Cat(answers.payload.data, owner.tag, answers.payload.last)),
            ]
        m.d.comb += [
            answers.ready.eq(Mux(owner.pilot, self.pilot_bytes.ready, self.data_bytes.ready)),
            owners.o.ready.eq(moves(answers) & answers.payload.last),
        ]
        return m
