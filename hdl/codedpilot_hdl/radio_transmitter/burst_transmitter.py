"""From a message to its burst, put together like `radio.fixed.transmit`."""

from amaranth import Cat, Module, signed
from amaranth.lib import data

from codedpilot.radio.constants import CONVERTER_BITS

from ..bus.block import Block
from ..bus.common import Refusal
from ..bus.tables import Tables
from ..link.build import PORT_SAMPLE, from_port
from ..link.stage import add_stage, input_of
from ..parts.joints import buffered, feed, whole_frames
from ..parts.logic import wire
from ..parts.streams import frames
from ..parts.words import round_shift, saturate
from ..radio.build import RadioBuild
from ..transmitter.packet_transmitter import PacketTransmitter, answer
from .shaping import Shaper, SyncInserter

#: `on_air` marks each sample of a burst, and can key an amplifier.
BURSTS = frames(PORT_SAMPLE, data.StructLayout({"refusal": Refusal, "on_air": 1}))


class BurstTransmitter(Block):
    """Message bytes in, a frame of the converter's words for each out.

    A packet is encoded whole before its burst begins, since the encoder may be the slower.
    """

    def __init__(self, build: RadioBuild) -> None:
        self._build = build
        super().__init__(frames(8, build.slot_bits), BURSTS)

    def elaborate(self, platform: object) -> Module:
        m, build = Module(), self._build
        tables = Tables(m, self.bus, build.links)
        packets = tables.add("packets", PacketTransmitter(build))
        inserter, shaper = add_stage(tables, SyncInserter(build)), add_stage(tables, Shaper(build))
        feed(m, self.i, packets.i)
        symbols = input_of(inserter.declared, build).create()
        symbol = from_port(packets.o.payload.data.symbol, build.arithmetic.sample_bits)
        feed(m, packets.o, symbols, symbol=symbol)
        feed(m, whole_frames(m, "whole", symbols, 2 * build.max_symbols), inserter.i)
        feed(m, inserter.o, shaper.i)

        sample = shaper.o.payload.data.sample
        parts = [sample.i, sample.q]
        if spare := CONVERTER_BITS - build.converter_bits:
            parts = [saturate(round_shift(part, spare), build.converter_bits) for part in parts]
        word, bursts = Cat(wire(m, part, signed(16)) for part in parts), BURSTS.create()
        answer(m, shaper.o, buffered(m, "refusals", packets.refusals, 4), bursts, word)
        feed(m, buffered(m, "bursts", bursts), self.o)
        return m
