"""The NR decoder core, put together like `fixed.decode_frames`."""

from collections.abc import Mapping, Sequence

import numpy as np
from amaranth import Cat, Module, Mux
from amaranth.lib import stream

from codedpilot import Codec
from codedpilot.settings import Settings
from codedpilot.vectors import VectorSet

from ..bus.tables import Tables
from ..core import Core, Preset
from ..decoder.decoders import CheckingDecoder
from ..decoder.table import CODE_LENGTH
from ..exchange import Workload, Write
from ..parts.crc import REMAINDER_BITS
from ..parts.joints import buffered, feed
from ..parts.streams import frames
from ..parts.types import ValueLike
from . import table, workloads
from .build import STATUS, NrDecoderBuild
from .counter import Counter
from .extractor import Extractor
from .recovery import Recovery

_PRESETS = {"ecp5-85f": Preset(50, list_clock_mhz=34), "fast": Preset(65, list_clock_mhz=42)}
#: More frames than fit between the counter and the extractor, so that no verdict holds one up.
_FRAMES_IN_FLIGHT = 12


class NrDecoder(Core[NrDecoderBuild]):
    """A segment's rate-matched LLRs in, its checked payload out, for uplink, DCI and BCH.

    `user` of a frame's first beat has its code's slot, and above that an RNTI.
    """

    name = "nr-decoder"
    identity = "CPNR"
    build_type = NrDecoderBuild
    registers = table.REGISTERS
    presets = _PRESETS
    instances = ("counter", "recovery", "decoder", "extractor")

    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        return self.build.llrs(8), frames(8, STATUS)

    def connect(self, m: Module, tables: Tables) -> ValueLike:
        counter = tables.add("counter", Counter(self.build))
        recovery = tables.add("recovery", Recovery(self.build))
        decoder = tables.add("decoder", CheckingDecoder(self.build.decoder))
        extractor = tables.add("extractor", Extractor(self.build))

        feed(m, buffered(m, "input", self.i), counter.i)
        feed(m, buffered(m, "counted", counter.o), recovery.i)
        tag = recovery.o.payload.user
        syndrome = tables.setting(table.SYNDROME, REMAINDER_BITS + 1, tag.slot)
        seed = syndrome[:-1] ^ Mux(syndrome[-1], tag.rnti, 0)
        feed(m, recovery.o, decoder.i, user=Cat(tag.slot, seed))
        feed(m, decoder.o, extractor.i)
        feed(m, buffered(m, "verdicts", counter.verdicts, _FRAMES_IN_FLIGHT), extractor.verdicts)
        feed(m, extractor.o, self.o)
        return ~self.o.payload.user.crc_ok

    @classmethod
    def takes(cls, settings: Settings) -> bool:
        return isinstance(settings, Codec) and settings.kind.startswith("nr-")

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        return {"list_size": settings.list_size} if isinstance(settings, Codec) else {}

    @property
    def slots(self) -> int:
        return self.build.codes

    @property
    def list_size(self) -> int:
        return self.build.list_size

    def load(self, slot: int, settings: Settings) -> list[Write]:
        self.check_takes(settings)
        assert isinstance(settings, Codec)
        return table.codec_writes(self.build, slot, settings)

    writes = load

    def unload_writes(self, slot: int) -> list[Write]:
        return [(CODE_LENGTH.address(slot), 0)]

    def examples(self) -> Sequence[Settings]:
        sizes = ((39, 108), (12, 60))
        return [workloads.codec_for(self.build, "nr-dci", *size, rnti=0xFFFF) for size in sizes]

    def workload(self, vectors: VectorSet) -> Workload:
        return workloads.golden(self.build, vectors)

    def random_workload(self, rng: np.random.Generator) -> Workload:
        return workloads.random_codes(self.build, rng)
