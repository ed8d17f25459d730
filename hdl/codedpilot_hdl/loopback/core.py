"""The loopback core."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from amaranth import Module
from amaranth.lib import stream

from codedpilot import InputError, Link
from codedpilot.arrays import Bits
from codedpilot.radio import fixed
from codedpilot.radio.constants import CONVERTER_BITS
from codedpilot.radio.loopback import LoopbackChannel
from codedpilot.radio.plan import plan_of
from codedpilot.settings import Settings
from codedpilot.vectors import VectorSet

from ..bus.tables import Tables
from ..core import Preset
from ..exchange import Exchange, Workload, Write, pack
from ..parts.joints import feed
from ..parts.streams import frames, moves
from ..parts.types import Stream
from ..radio.mode import Mode
from ..radio_receiver import RadioReceiverBuild, RadioReceiverCore
from ..radio_receiver.burst_receiver import ANSWERS
from ..radio_receiver.workloads import answers, bursts_of, unanswered
from ..radio_transmitter import table as shaping
from ..radio_transmitter.burst_transmitter import BurstTransmitter
from . import channel

_USUAL = LoopbackChannel()
_PRESETS = {"ecp5-85f": Preset(30, list_clock_mhz=30)}


@dataclass(frozen=True, kw_only=True)
class LoopbackBuild(RadioReceiverBuild):
    """No converter sets its pace, so it has few lanes."""

    filter_lanes: int = 2
    search_lanes: int = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.converter_clock or self.converter_bits != CONVERTER_BITS:
            raise InputError("the loopback has no converter: leave its clock and its bits out")


class LoopbackCore(RadioReceiverCore):
    """Messages in as to the radio transmitter, and out as from the radio receiver.

    A burst that the channel destroys has no answer, so `SENT` tells when it has gone through.
    """

    name = "loopback"
    stands_for = None
    identity = "CPLB"
    build_type = LoopbackBuild
    counters = (*RadioReceiverCore.counters, channel.SENT)
    progress = channel.SENT
    registers = (*RadioReceiverCore.registers, *shaping.REGISTERS, channel.SENT, *channel.REGISTERS)
    presets = _PRESETS
    stages = {}  # noqa: RUF012 (a ClassVar of Core)
    instances = ("shaper", "channel", *RadioReceiverCore.instances)
    real_time_writes = (Mode.PATIENT.write,)

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return frames(8, self.build.slot_bits), ANSWERS

    def feed_receiver(self, m: Module, tables: Tables, samples: Stream) -> None:
        transmitter = tables.add("transmitter", BurstTransmitter(self.build))
        air = tables.add("channel", channel.Channel())
        feed(m, self.i, transmitter.i)
        feed(m, transmitter.o, air.i)
        feed(m, air.o, samples, user=0, last=0)
        m.d.comb += self.events[channel.SENT].eq(moves(air.o) & air.o.payload.last)

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        suited = super().suited_parameters(settings, chosen)
        return {name: value for name, value in suited.items() if name != "filter_lanes"}

    def writes(self, slot: int, link: Link, air: LoopbackChannel = _USUAL) -> list[Write]:
        words = zip(channel.REGISTERS, air.words(link), strict=True)
        settings = [write for register, word in words for write in register.writes(0, word)]
        return [*super().writes(slot, link), *shaping.shaping_writes(slot, link), *settings]

    def workload(self, vectors: VectorSet) -> Workload:
        return self.message_workload(vectors.link, vectors["message"].astype(np.uint8), _USUAL)

    def message_workload(self, link: Link, messages: Bits, air: LoopbackChannel) -> Workload:
        """Each message, with the answers that are due once its burst has gone through."""
        writes = [*self.writes(0, link, air), Mode.PATIENT.write]
        samples = air.apply(link, fixed.transmit(link, messages))
        due: list[list[Exchange]] = [[] for _ in messages]
        for needed, answer in answers(link, bursts_of(link, samples.reshape(-1, 2))):
            due[(needed - 1) // samples.shape[1]].append(answer)
        exchanges = []
        for number, (message, own) in enumerate(zip(messages, due, strict=True)):
            first, *more = own or [unanswered("", [])]
            exchanges += [replace(first, frame=str(number), beats=pack(message, 1, 8)), *more]
        return Workload(writes, exchanges)

    def random_workload(self, rng: np.random.Generator) -> Workload:
        plan = plan_of(link := self.random_link(rng))
        air = LoopbackChannel(
            snr_db=max(rng.uniform(-3, 12) - 10 * np.log10(plan.noise_variance), -5),
            frequency_offset=rng.uniform(-1, 1) * plan.radio.max_frequency_offset,
            delay=rng.uniform(0, 200),
        )
        return self.message_workload(
            link, rng.integers(0, 2, (6, link.message_bits), np.uint8), air
        )
