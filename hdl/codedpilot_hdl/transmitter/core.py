"""The transmitter core, put together like `fixed.transmit`."""

from types import SimpleNamespace
from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot import Link

from ..bus.registers import BUS, COMMON, Write, serve_common
from ..bus.tables import Tables
from ..decoder.build import Refusal
from ..link import table
from ..link.build import PORT_SAMPLE, LinkBuild
from ..link.encoder import Encoder, Labeller
from ..parts.streams import accompany, buffered, feed, fork, frames, project
from .modulator import Modulator
from .multiplexer import Multiplexer
from .splitter import CrcAttacher, Splitter

STAGES: dict[str, Any] = {
    "attacher": CrcAttacher,
    "splitter": Splitter,
    "pilot_encoder": lambda build: Encoder(build, pilot=True),
    "pilot_labeller": lambda build: Labeller(build, pilot=True),
    "data_encoder": lambda build: Encoder(build, pilot=False),
    "data_labeller": lambda build: Labeller(build, pilot=False),
    "multiplexer": Multiplexer,
    "modulator": Modulator,
}


class TransmitterCore(wiring.Component):
    """Message bytes in, packets of symbols out, equal to `codedpilot.fixed.transmit`.

    `user` of a message's first beat names a slot of the link table. Every message is answered, in
    order. The core handles a bit in each cycle, so a data symbol takes as many as it has bits.
    """

    name = "transmitter"
    identity = "CPTX"
    registers = (*COMMON, *table.OF_TRANSMITTER)

    def __init__(self, build: LinkBuild) -> None:
        self.build = build
        message, symbols = frames(8, build.slot_bits), frames(PORT_SAMPLE, Refusal)
        super().__init__({"i": In(message), "o": Out(symbols), "bus": In(BUS)})

    def writes(self, slot: int, link: Link) -> list[Write]:
        """The register writes, as (address, word), that load a link into a slot."""
        self.build.check_link(link)
        return table.link_writes(self.build, self.registers, slot, link)

    def unload_writes(self, slot: int) -> list[Write]:
        """The register writes that empty a slot."""
        return [(table.LOADED.address(slot), 0)]

    def elaborate(self, platform: Any) -> Module:
        m, build = Module(), self.build
        s = SimpleNamespace(**{name: make(build) for name, make in STAGES.items()})
        for name, part in vars(s).items():
            m.submodules[name] = part
        Tables(m, self.bus, build.links).share(vars(s).values())

        source = buffered(m, self.i)
        feed(m, source, s.attacher.i, byte=source.payload.data)
        protected = s.attacher.o
        bits, verdicts = fork(m, protected, 1, protected.payload.last)
        verdicts = buffered(m, project(m, verdicts, protected.payload.data.refusal))
        bits = buffered(m, bits)
        feed(m, bits, s.splitter.i, bit=bits.payload.data.bit)

        split = buffered(m, s.splitter.o)
        marks = split.payload.data
        pilot_bits, data_bits = fork(m, split, marks.pilot, ~marks.pilot)
        feed(m, pilot_bits, s.pilot_encoder.i, bit=marks.bit, last=marks.segment_end)
        feed(m, data_bits, s.data_encoder.i, bit=marks.bit)
        feed(m, s.pilot_encoder.o, s.pilot_labeller.i)
        feed(m, s.data_encoder.o, s.data_labeller.i)

        # Every pilot is encoded before any data symbol exists, so all of them must find room.
        pilots = buffered(m, s.pilot_labeller.o, build.max_blocks * build.max_pilot_symbols)
        feed(m, pilots, s.multiplexer.pilots)
        feed(m, s.data_labeller.o, s.multiplexer.data)
        feed(m, buffered(m, s.multiplexer.o), s.modulator.i)

        symbols = accompany(m, s.modulator.o, s.modulator.o.payload.last, verdicts)
        beat, out, refused = symbols.payload, self.o.payload, verdicts.payload.as_value().any()
        dropped = refused & ~beat.last
        m.d.comb += [
            self.o.valid.eq(symbols.valid & ~dropped),
            symbols.ready.eq(self.o.ready | dropped),
            out.data.eq(Mux(refused, 0, beat.data)),
            out.user.eq(verdicts.payload),
            out.last.eq(beat.last),
        ]
        serve_common(m, self)
        return m
