"""The receiver core, put together like `fixed.receive`."""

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
from ..decoder.table import REGISTERS, code_writes
from ..exchange import NO_REFUSAL, Exchange, Words, Write, pack
from ..link import table
from ..link.build import PORT_SAMPLE
from ..link.core import LinkCore
from ..link.stage import COMPONENTS
from ..parts.joints import Fork, feed
from ..parts.streams import frames, moves
from ..parts.types import ValueLike
from .blind_decoding import BlindDecoding
from .build import ReceiverBuild
from .data_path import DataPath
from .estimation import Estimation
from .intake import Intake
from .reporter import Reporter
from .shared_decoder import SharedDecoder

_PRESETS = {"ecp5-85f": Preset(60, list_clock_mhz=35)}


class ReceiverCore(LinkCore[ReceiverBuild]):
    """Packets of samples in, checked messages out, equal to `codedpilot.fixed.receive`.

    The last beat's `user` is `build.status`. Pilots are worked on as they arrive, and the stages
    of up to four packets overlap.
    """

    name = "receiver"
    identity = "CPRX"
    build_type = ReceiverBuild
    registers = (*REGISTERS, *table.OF_RECEIVER, *table.OF_REFINEMENT)
    presets = _PRESETS
    stages = {name: stage for name, stage in RECEIVER.items() if name in COMPONENTS}  # noqa: RUF012
    instances = (*stages, "reporter")
    ends_frames_by_count = True

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return frames(PORT_SAMPLE, self.build.slot_bits), frames(8, self.build.status)

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        intake = tables.add("intake", Intake(self.build))
        blind = tables.add("blind_decoding", BlindDecoding(self.build))
        estimation = tables.add("estimation", Estimation(self.build))
        data_path = tables.add("data_path", DataPath(self.build))
        decoder = tables.add("shared_decoder", SharedDecoder(self.build))
        m.submodules.reporter = reporter = Reporter(self.build)

        feed(m, self.i, intake.i)
        m.d.comb += intake.answered.eq(moves(self.o) & self.o.payload.last)
        feed(m, intake.verdicts, reporter.verdicts)

        feed(m, intake.blind_pilots, blind.i)
        feed(m, blind.llrs, decoder.pilot_llrs)
        feed(m, decoder.pilot_bytes, blind.decoded)
        pilot_bits = Fork(m, blind.o)
        feed(m, pilot_bits.branch("to_estimation"), estimation.pilot_bits)
        feed(m, pilot_bits.branch("to_data_path"), data_path.pilot_bits)
        feed(m, pilot_bits.branch("rotations", when=blind.o.payload.last), reporter.rotations)

        data = Fork(m, intake.data)
        feed(m, intake.known_pilots, estimation.i)
        feed(m, data.branch("to_refine"), estimation.data)
        estimates = Fork(m, estimation.o)
        feed(m, estimates.branch("to_demap"), data_path.estimates)
        feed(m, estimates.branch("to_report"), reporter.estimates)

        feed(m, data.branch("data"), data_path.i)
        feed(m, data_path.llrs, decoder.data_llrs)
        feed(m, decoder.data_bytes, data_path.decoded)
        feed(m, data_path.o, reporter.message)
        feed(m, reporter.o, self.o)
        return ~self.o.payload.user.crc_ok

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        refined = isinstance(settings, Link) and settings.receiver.refined
        return list_parameters(settings, chosen, lanes=4) | {"refined": refined}

    @property
    def list_size(self) -> int:
        return self.build.list_size

    def writes(self, slot: int, link: Link) -> list[Write]:
        self.build.check_link(link)
        decoder, adaptive = self.build.decoder, link.receiver.adaptive
        codes = code_writes(decoder, 2 * slot, link.data_code.frozen, link.crc, adaptive)
        codes += code_writes(decoder, 2 * slot + 1, table.pilot_code_of(link).frozen)
        registers = self.registers if self.build.refined else table.OF_RECEIVER
        return table.link_writes(self.build, registers, slot, link, codes)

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
