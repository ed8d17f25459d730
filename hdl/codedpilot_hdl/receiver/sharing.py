"""One decoder for the pilot codes and the data codes."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..bus.registers import BUS
from ..decoder import Decoder
from ..parts.crc import REMAINDER_BITS
from ..parts.streams import Queue, buffered, feed, frames, moves, starts_frame
from .build import ReceiverBuild


class SharedDecoder(wiring.Component):
    """Takes whole frames from either input, and returns each answer on the matching output.

    A data frame goes first when both wait, as it belongs to the older packet. `seed` is the CRC
    remainder after that packet's pilot bits, which a list decoder needs.
    """

    def __init__(self, build: ReceiverBuild) -> None:
        self._build = build
        llrs, answer = frames(8 * build.decoder.beat, build.tag), frames(8, build.tag)
        inputs = {"pilot_llrs": In(llrs), "data_llrs": In(llrs), "seed": In(REMAINDER_BITS)}
        super().__init__(
            {**inputs, "pilot_bytes": Out(answer), "data_bytes": Out(answer), "bus": In(BUS)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.decoder = decoder = Decoder(self._build.decoder)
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
        chosen = data.View(
            self.data_llrs.payload.shape(),
            Mux(pilot, self.pilot_llrs.payload, self.data_llrs.payload),
        )
        m.d.comb += [
            merged.valid.eq(granted & Mux(pilot, self.pilot_llrs.valid, self.data_llrs.valid)),
            merged.payload.data.eq(chosen.data),
            merged.payload.last.eq(chosen.last),
            Value.cast(merged.payload.user).eq(Cat(pilot, chosen.user.slot, self.seed)),
            self.pilot_llrs.ready.eq(granted & pilot & merged.ready),
            self.data_llrs.ready.eq(granted & ~pilot & merged.ready),
            owners.i.valid.eq(moves(merged) & starts_frame(m, merged)),
            owners.i.payload.eq(Cat(pilot, chosen.user)),
        ]
        feed(m, buffered(m, merged), decoder.i)

        answers, owner = buffered(m, decoder.o), owners.o.payload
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
