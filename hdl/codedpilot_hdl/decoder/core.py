"""The decoder core."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from amaranth import Module
from amaranth.lib import data, stream
from numpy.typing import ArrayLike

from codedpilot import Receiver
from codedpilot.settings import Settings
from codedpilot.stages import blind, coherent
from codedpilot.stages.declaration import Stage
from codedpilot.vectors import VectorSet

from ..bus.block import Block
from ..bus.common import Refusal
from ..bus.tables import Tables
from ..core import Core, Preset
from ..examples import short_links
from ..exchange import Workload, Write
from ..parts.joints import feed
from ..parts.streams import frames
from ..parts.types import ValueLike
from . import workloads
from .adaptive import make_decoder
from .build import DecoderBuild, list_parameters
from .decoders import seeded_stream
from .loader import llr_stream
from .packer import BYTE_STREAM
from .table import CODE_LENGTH, REGISTERS, code_writes, settings_writes

_SMALL = {"lanes": 4, "codes": 4}
_PRESETS = {
    "ecp5-85f": Preset(80, list_clock_mhz=42),
    "ice40-up5k": Preset(21, _SMALL),
    "gw1nr-9": Preset(None, _SMALL),
}
#: By list size. Narrow engines do the most for their area, and four of SC keep the input busy.
_FAST = {
    1: Preset(80, {"engines": 4, "lanes": 16}),
    2: Preset(45, {"engines": 4, "lanes": 16}),
    4: Preset(45, {"engines": 2, "lanes": 16}),
    8: Preset(65, {"engines": 6, "lanes": 16, "serial": 1}),
}
_FAST_ADAPTIVE = Preset(42, {"engines": 2, "sc_lanes": 32})
#: The stages that are this core on the frames of one of a link's codes, by that code's slot.
_STAGES = (coherent.DATA_DECODER, blind.PILOT_DECODER)


class Decoder(Core[DecoderBuild]):
    """Frames of LLRs in, their information bits out, equal to `codedpilot.fixed.decode`.

    A list decoder's `user` also has a CRC seed going in, and `crc_ok` coming out.
    """

    name = "decoder"
    identity = "CPDE"
    build_type = DecoderBuild
    registers = REGISTERS
    presets = _PRESETS
    instances = ("loader", "scanner", "sequencer", "packer", "engine")
    stages = {stage.name: stage for stage in _STAGES}  # noqa: RUF012 (a ClassVar of Core)

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        if self.list_size == 1:
            return llr_stream(self.build), BYTE_STREAM
        status = data.StructLayout({"refusal": Refusal, "crc_ok": 1})
        return seeded_stream(self.build), frames(8, status)

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        decoder = tables.add("decoder", make_decoder(self.build))
        status = decoder.o.payload.user
        feed(m, self.i, decoder.i)
        feed(m, decoder.o, self.o, user=status)
        return status.checked & ~status.crc_ok if self.list_size > 1 else 0

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        return list_parameters(settings, chosen, lanes=8)

    def fast(self) -> Preset:
        if self.build.adaptive:
            return _FAST_ADAPTIVE
        preset = _FAST[self.list_size]
        if self.list_size == 8 and self.build.node_size > 16:  # the RAM of six would not fit
            return replace(preset, parameters={**preset.parameters, "engines": 4, "lanes": 32})
        return preset

    @property
    def slots(self) -> int:
        return self.build.codes

    @property
    def list_size(self) -> int:
        return self.build.list_size

    def writes(
        self, slot: int, frozen: ArrayLike, crc: str | None = None, adaptive: bool = False
    ) -> list[Write]:
        """The register writes, as (address, word), that load a frozen set into a slot."""
        return code_writes(self.build, slot, frozen, crc, adaptive)

    def load(self, slot: int, settings: Settings) -> list[Write]:
        return settings_writes(self.build, slot, settings)

    def unload_writes(self, slot: int) -> list[Write]:
        return [(CODE_LENGTH.address(slot), 0)]

    def examples(self) -> Sequence[Settings]:
        receiver = Receiver(list_size=self.list_size, adaptive=bool(self.build.adaptive))
        return short_links(receiver, self.build.arithmetic)

    def workload(self, vectors: VectorSet) -> Workload:
        return workloads.golden(self.build, vectors)

    def random_workload(self, rng: np.random.Generator) -> Workload:
        return workloads.random_codes(self.build, rng)

    def stage_workload(self, stage: Stage, vectors: VectorSet) -> tuple[Block, Workload]:
        writes, both = self.golden(vectors)
        return self, Workload(writes, [one for one in both if one.slot == _STAGES.index(stage)])
