"""The receiver core."""

from collections.abc import Mapping

import numpy as np
from amaranth import Module
from amaranth.lib import stream

from codedpilot import Link, Receiver
from codedpilot.settings import Settings
from codedpilot.stages.link import RECEIVER
from codedpilot.stages.packet import Packet

from ..bus.tables import Tables
from ..core import Preset
from ..decoder.build import list_parameters
from ..decoder.table import REGISTERS
from ..exchange import NO_REFUSAL, Exchange, Words, Write, pack
from ..link import table
from ..link.build import PORT_SAMPLE
from ..link.core import PacketCore
from ..link.stage import COMPONENTS
from ..parts.joints import feed
from ..parts.streams import frames
from ..parts.types import ValueLike
from .build import ReceiverBuild
from .packet_receiver import PacketReceiver, receiver_writes

_PRESETS = {"ecp5-85f": Preset(60, list_clock_mhz=35)}
_WIDE = {"engines": 2, "lanes": 32, "llrs_per_cycle": 4}
_FAST_SC = Preset(70, {**_WIDE, "speculation": 1})
_FAST_REFINED = Preset(60, {**_WIDE, "refiners": 4})
_FAST_LIST = Preset(40, {"lanes": 8})
_FAST_ADAPTIVE = Preset(42, {"sc_lanes": 32, "llrs_per_cycle": 4, "refiners": 4})


class ReceiverCore(PacketCore[ReceiverBuild]):
    """Packets of samples in, checked messages out, equal to `codedpilot.fixed.receive`.

    The last beat's `user` is `build.status`. Pilots are worked on as they arrive, and the stages
    of several packets overlap.
    """

    name = "receiver"
    identity = "CPRX"
    build_type = ReceiverBuild
    registers = (
        *REGISTERS,
        *table.OF_RECEIVER,
        *table.OF_REFINEMENT,
        *table.OF_RETRIES,
        table.LLR_RUN,
    )
    presets = _PRESETS
    stages = {name: stage for name, stage in RECEIVER.items() if name in COMPONENTS}  # noqa: RUF012
    instances = (*stages, "reporter")
    ends_frames_by_count = True

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return frames(PORT_SAMPLE, self.build.slot_bits), frames(8, self.build.status)

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        receiver = tables.add("packets", PacketReceiver(self.build))
        feed(m, self.i, receiver.i)
        feed(m, receiver.o, self.o)
        return ~self.o.payload.user.crc_ok

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        receiver = settings.receiver if isinstance(settings, Link) else Receiver()
        refinement = {"refined": receiver.refined, "retries": receiver.refinement.retries}
        return list_parameters(settings, chosen, lanes=4) | refinement

    def fast(self) -> Preset:
        if self.build.adaptive:
            return _FAST_ADAPTIVE
        if self.list_size > 1:
            return _FAST_LIST
        return _FAST_REFINED if self.build.refined else _FAST_SC

    @property
    def list_size(self) -> int:
        return self.build.list_size

    def writes(self, slot: int, link: Link) -> list[Write]:
        return receiver_writes(self.build, slot, link)

    def receiver(self, rng: np.random.Generator | None = None) -> Receiver:
        return self.build.receiver(rng)

    def exchange(self, name: str, slot: int, packet: Packet) -> Exchange:
        link, status = packet.link, [NO_REFUSAL, Words.of("crc_ok", packet["crc_ok"])]
        for block in range(self.build.max_blocks):
            there = block < link.blocks
            rotation = int(packet["rotation"][block]) if there and link.pilot_code else 0
            estimate = tuple(packet["estimate"][block].tolist()) if there else (0, 0)
            status += [
                Words("rotation", (rotation,), 2, start=block),
                Words("estimate", estimate, link.arithmetic.estimate_bits, True, start=2 * block),
            ]
        message = Words.of("received", packet["received"])
        return Exchange(name, slot, pack(packet["samples"], 16, 2), [message], status)
