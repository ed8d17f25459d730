# amaranth: UnusedElaboratable=no
# (its shell is often made only to be asked about its ports)
"""The radio receiver core."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import ClassVar

import numpy as np
from amaranth import Module
from amaranth.lib import stream
from numpy.typing import NDArray

from codedpilot import InputError, Link, Receiver
from codedpilot.arrays import Stages
from codedpilot.link.settings import MAX_PILOT_SYMBOLS, MAX_SYMBOLS
from codedpilot.radio.plan import PHASES, plan_of
from codedpilot.settings import Settings
from codedpilot.stages.declaration import Stage
from codedpilot.stages.link import RADIO_RECEIVER
from codedpilot.vectors import VectorSet

from ..bus.block import Block
from ..bus.registers import Register
from ..bus.tables import Tables
from ..core import Build, Preset
from ..exchange import Workload, Write
from ..link import table as link_table
from ..link.random_links import random_link
from ..parts.joints import feed
from ..parts.streams import moves
from ..parts.types import Stream, ValueLike
from ..radio.build import random_radio
from ..radio.core import RadioCore
from ..radio.crossing import ConverterClock
from ..radio.mode import MODE, Mode
from ..receiver.core import ReceiverCore
from ..receiver.packet_receiver import receiver_writes
from . import table, workloads
from .build import RadioReceiverBuild
from .burst_receiver import ANSWERS, SAMPLES, BurstReceiver
from .history import least_cycles_per_symbol

#: What it needs of the link table to encode a message again.
_OF_ENCODER = (link_table.CODED_BITS, link_table.DATA_INDICES)
_PRESETS = {"ecp5-85f": Preset(50, list_clock_mhz=100 / 3), "fast": Preset(60, list_clock_mhz=42)}


class RadioReceiverCore(RadioCore[RadioReceiverBuild]):
    """A converter's samples in, checked messages out, equal to `codedpilot.radio.fixed.receive`.

    Each burst is answered, in order: by its message, or if it fails by one beat of zeros.
    """

    name = "radio-receiver"
    stands_for: ClassVar[str | None] = "receiver"
    identity = "CPRR"
    build_type: ClassVar[type[Build]] = RadioReceiverBuild
    counters: ClassVar[Sequence[Register]] = table.COUNTERS
    registers: ClassVar[Sequence[Register]] = (
        *dict.fromkeys([*ReceiverCore.registers, *_OF_ENCODER]),
        *(MODE, *table.COUNTERS, *table.REGISTERS),
    )
    presets = _PRESETS
    stages: ClassVar[Mapping[str, Stage]] = RADIO_RECEIVER
    instances = (*stages, "packets", "burst_reporter")

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return SAMPLES, ANSWERS

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        receiver = tables.add("bursts", BurstReceiver(self.build))
        self.feed_receiver(m, tables, receiver.i)
        feed(m, receiver.o, self.o)
        answer = self.o.payload
        m.d.comb += [
            self.events[table.DETECTED].eq(receiver.found + receiver.dropped),
            self.events[table.PASSED].eq(moves(self.o) & answer.last & answer.user.crc_ok),
            self.events[table.DROPPED].eq(receiver.dropped),
            self.events[table.CUT_SHORT].eq(receiver.cut_short),
        ]
        return ~answer.user.crc_ok

    def feed_receiver(self, m: Module, tables: Tables, samples: Stream) -> None:
        feed(m, self.i, samples)

    def outside(self) -> Block:
        return ConverterClock(self, at_input=True) if self.build.converter_clock else self

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        """A list decoder's paths are large, so such a build has fewer lanes of either kind."""
        suited = ReceiverCore.suited_parameters(settings, chosen)
        if {**suited, **chosen}.get("list_size", 1) > 1:
            suited |= {"filter_lanes": 8, "lanes": 2}
        if isinstance(settings, Link):
            needed = 1 << (plan_of(settings).window - 1).bit_length()
            suited["max_symbols"] = min(max(needed, RadioReceiverBuild.max_symbols), MAX_SYMBOLS)
            if settings.pilot_symbols > RadioReceiverBuild.max_pilot_symbols:
                suited["max_pilot_symbols"] = MAX_PILOT_SYMBOLS
        return suited

    @property
    def list_size(self) -> int:
        return self.build.list_size

    def cycles_per_sample(self, link: Link) -> float:
        plan = plan_of(link)
        filtering = PHASES * self.build.filter_steps(plan.pulse_taps.size)
        cycles = max(filtering, least_cycles_per_symbol(self.build, plan.window))
        return cycles / plan.radio.samples_per_symbol

    def writes(self, slot: int, link: Link) -> list[Write]:
        packets = receiver_writes(self.build, slot, link, _OF_ENCODER)
        return [Mode.STOPPED.write, *packets, *table.front_end_writes(self.build, slot, link)]

    def receiver(self, rng: np.random.Generator | None = None) -> Receiver:
        return self.build.receiver(rng)

    def workload(self, vectors: VectorSet) -> Workload:
        """A narrower converter's stream is not the set's, so the model is asked again."""
        words = vectors["stream"].reshape(-1, 2)
        whole = (workloads.truncate(words, self.build.converter_bits) == words).all()
        return self.stream_workload(
            vectors.link, words, workloads.stored_bursts(vectors) if whole else None
        )

    def stream_workload(
        self, link: Link, words: NDArray, bursts: Stages | None = None, slot: int = 0
    ) -> Workload:
        """A stream of 16-bit words, for a core that is patient."""
        bits = self.build.converter_bits
        bursts = bursts or workloads.bursts_of(link, workloads.truncate(words, bits))
        exchanges = workloads.stream_exchanges(link, words, bursts, bits)
        return Workload([*self.writes(slot, link), Mode.PATIENT.write], exchanges)

    def random_link(self, rng: np.random.Generator) -> Link:
        while True:
            link = random_link(rng, self.build, self.receiver(rng), random_radio)
            with suppress(InputError):
                self.writes(0, link)
                return link

    def random_workload(self, rng: np.random.Generator) -> Workload:
        link, slot = self.random_link(rng), int(rng.integers(self.slots))
        return self.stream_workload(link, workloads.random_stream(rng, link, 8), slot=slot)
