# amaranth: UnusedElaboratable=no
# (its shell is often made only to be asked about its ports)
"""The radio transmitter core."""

from collections.abc import Mapping

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import stream

from codedpilot import Link
from codedpilot.radio import fixed
from codedpilot.radio.plan import plan_of
from codedpilot.settings import Settings
from codedpilot.stages.link import RADIO_TRANSMITTER, TRANSMITTER
from codedpilot.stages.packet import Packet

from ..bus.block import Block
from ..bus.common import COMMON
from ..bus.tables import Tables
from ..core import Preset
from ..exchange import NO_REFUSAL, Exchange, Words, Write, pack
from ..link import table as link_table
from ..link.core import PacketCore
from ..link.random_links import random_link
from ..parts.joints import feed
from ..parts.streams import frames, has_space
from ..parts.types import ValueLike
from ..radio.build import MAX_PULSE_SYMBOLS, RadioBuild, random_radio
from ..radio.core import RadioCore
from ..radio.crossing import ConverterClock
from ..radio.mode import MODE, Mode
from . import table
from .burst_transmitter import BURSTS, BurstTransmitter

_PRESETS = {"ecp5-85f": Preset(75)}


class RadioTransmitterCore(RadioCore[RadioBuild], PacketCore[RadioBuild]):
    """Message bytes in, a converter's samples out, equal to `codedpilot.radio.fixed.transmit`."""

    name = "radio-transmitter"
    stands_for = "transmitter"
    identity = "CPRT"
    build_type = RadioBuild
    registers = (*COMMON, MODE, *link_table.OF_TRANSMITTER, *table.REGISTERS)
    presets = _PRESETS
    stages = RADIO_TRANSMITTER
    instances = (*TRANSMITTER, *stages)

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return frames(8, self.build.slot_bits), BURSTS

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        transmitter = tables.add("bursts", BurstTransmitter(self.build))
        feed(m, self.i, transmitter.i)
        bursts, real_time = transmitter.o, tables.value(MODE, 2) == Mode.REAL_TIME.value
        in_burst, space = Signal(), has_space(m, self.o)
        m.d.comb += bursts.ready.eq(space)
        with m.If(space & bursts.valid):
            m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(bursts.payload)]
            m.d.sync += in_burst.eq(~bursts.payload.last)
        with m.Elif(space & real_time & ~in_burst):
            m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(0)]
        return 0

    def outside(self) -> Block:
        return ConverterClock(self, at_input=False) if self.build.converter_clock else self

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        """A sample in every cycle."""
        long = isinstance(settings, Link) and plan_of(settings).radio.tail_symbols > 8
        return {"filter_lanes": MAX_PULSE_SYMBOLS} if long else {}

    def cycles_per_sample(self, link: Link) -> float:
        return self.build.filter_steps(2 * plan_of(link).radio.tail_symbols)

    def writes(self, slot: int, link: Link) -> list[Write]:
        self.build.check_link(link)
        more = table.shaping_writes(slot, link)
        return link_table.link_writes(self.build, self.registers, slot, link, more)

    def random_links(self, rng: np.random.Generator) -> list[Link]:
        slots = range(self.slots)
        return [random_link(rng, self.build, self.receiver(), random_radio) for _ in slots]

    def exchange(self, name: str, slot: int, packet: Packet) -> Exchange:
        samples = fixed.narrow(packet["shaped"], self.build.converter_bits)
        data, status = Words.of("shaped", samples, 16, signed=True), Words.of("on_air", 1)
        beats = pack(packet["message"], 1, 8)
        return Exchange(name, slot, beats, [data], [NO_REFUSAL, status], every_user=0b100)
