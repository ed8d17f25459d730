# amaranth: UnusedElaboratable=no
# (a core is often made only to work out its register writes)
"""What every core is. With an entry in `registry`, this is all that the tools know of one."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np
from amaranth import Module, Signal
from amaranth.lib import stream

from codedpilot import Arithmetic, InputError
from codedpilot.errors import check_choice
from codedpilot.settings import Settings
from codedpilot.stages.declaration import Stage
from codedpilot.vectors import VectorSet

from .bus.block import Block
from .bus.common import BUILD_WORDS, serve_common
from .bus.in_band import InBand
from .bus.registers import Register
from .bus.tables import Tables
from .exchange import Workload, Write
from .parts.types import ValueLike

MAX_ENGINES = 8
PRESETS = ("fast",)


@dataclass(frozen=True, kw_only=True)
class Build:
    """What is fixed when a core is built. Each core adds its own parameters."""

    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    #: At the AXI ports, the slot and the status go in the data and not in `tuser`, as DMA needs.
    in_band: bool = False

    def __post_init__(self) -> None:
        if self.in_band not in (False, True):
            raise InputError(f"in_band must be 0 or 1, not {self.in_band!r}")

    @classmethod
    def parameters(cls) -> list[str]:
        return [own.name for own in dataclasses.fields(cls) if own.name != "arithmetic"]

    def words(self) -> list[int]:
        """What the BUILD register reads."""
        values = vars(self) | vars(self.arithmetic)
        return [int(values.get(name, 0)) for name in BUILD_WORDS]

    @classmethod
    def from_words(cls, words: Sequence[int]) -> Self:
        values: dict = dict(zip(BUILD_WORDS, words, strict=True))
        # A bitstream that is older than these reads 0 for them.
        values |= {name: values[name] or 1 for name in ("engines", "llrs_per_cycle", "refiners")}
        arithmetic = Arithmetic(**{name: values[name] for name in vars(Arithmetic())})
        return cls(arithmetic=arithmetic, **{name: values[name] for name in cls.parameters()})


@dataclass(frozen=True)
class Preset:
    """A core's clock on a device, and the build parameters that differ from its defaults."""

    #: None is the board's oscillator as it is.
    clock_mhz: float | None = None
    parameters: Mapping[str, int] = field(default_factory=dict)
    #: The clock of a build with a list decoder, where one fits.
    list_clock_mhz: float | None = None

    def clock_of(self, core: "Core") -> float | None:
        return (core.list_size > 1 and self.list_clock_mhz) or self.clock_mhz


B = TypeVar("B", bound=Build)


class Core(Block, ABC, Generic[B]):
    """Frames in on `i`, each naming a slot of the tables, and an answer to each on `o`, in order.

    The `user` of an answer's last beat is its status: a `Refusal`, then `crc_ok` if there is one.
    """

    name: ClassVar[str]
    #: Four letters, which the IDENTITY register reads.
    identity: ClassVar[str]
    build_type: ClassVar[type[Build]]
    registers: ClassVar[Sequence[Register]]
    #: By device. It does not fit one that is missing. Under "fast" is what `fast` gives.
    presets: ClassVar[Mapping[str, Preset]]
    #: Those that `cosim --stage` tests alone.
    stages: ClassVar[Mapping[str, Stage]] = {}
    #: The instances whose streams a waveform shows, in the order of the pipeline.
    instances: ClassVar[Sequence[str]]
    #: A frame that lacks its `last` ends at its proper length. Else it runs on to the next `last`.
    ends_frames_by_count: ClassVar[bool] = False
    #: The core whose name asks for this one, given a link with `[radio]`.
    stands_for: ClassVar[str | None] = None
    #: Those of its registers that count its `events`.
    counters: ClassVar[Sequence[Register]] = ()
    #: If a frame may go unanswered, the one of them that counts the frames it has done with.
    progress: ClassVar[Register | None] = None
    #: A bench can wait for a core, and a converter cannot. These writes go from one to the other.
    real_time_writes: ClassVar[Sequence[Write]] = ()

    def __init__(self, build: B) -> None:
        self.build = build
        self.events = {counter: Signal(2, name=counter.name.lower()) for counter in self.counters}
        super().__init__(*self.streams())

    # The gateware.

    @abstractmethod
    def streams(self) -> tuple[stream.Signature, stream.Signature]:
        """Of `i` and of `o`."""

    @abstractmethod
    def connect(self, m: Module, tables: Tables) -> ValueLike:
        """Join `i` to `o`, and return whether the last beat on `o` is of a failed CRC."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        failed = self.connect(m, Tables(m, self.bus, self.slots))
        serve_common(m, self, self.identity_word(), self.build.words(), failed, self.events)
        return m

    def outside(self) -> Block:
        return InBand(self) if self.build.in_band else self

    # Building and loading it.

    @classmethod
    def identity_word(cls) -> int:
        return int.from_bytes(cls.identity.encode("ascii"), "big")

    @classmethod
    def takes(cls, settings: Settings) -> bool:
        """Whether a link or a code is of a kind for this core."""
        return True

    @classmethod
    def check_takes(cls, settings: Settings) -> None:
        if not cls.takes(settings):
            raise InputError(f"the {cls.name} does not take {settings.summary}: name another core")

    @classmethod
    def suited_parameters(cls, settings: Settings | None, chosen: Mapping[str, int]) -> dict:
        """The parameters that follow from a link or a code, and from those that a user chose."""
        return {}

    def fast(self) -> Preset:
        """The fastest build of the same bits for the ECP5-85F. It may be the usual one."""
        return self.presets.get("fast", self.presets["ecp5-85f"])

    @classmethod
    def made_for(
        cls, settings: Settings | None, chosen: Mapping[str, int], preset: str | None = None
    ) -> Self:
        """What is `chosen` overrides the `preset`, and that what suits the link or the code."""
        if preset is not None:
            check_choice("preset", preset, PRESETS)
            chosen = {**cls.made_for(settings, chosen).fast().parameters, **chosen}
        for name in chosen:
            check_choice(f"{cls.name} parameter", name, cls.build_type.parameters())
        if settings:
            cls.check_takes(settings)
        arithmetic = {"arithmetic": settings.arithmetic} if settings else {}
        parameters = arithmetic | cls.suited_parameters(settings, chosen) | dict(chosen)
        return cls(cls.build_type(**parameters))  # type: ignore[arg-type]

    @classmethod
    def from_words(cls, build_words: Sequence[int]) -> Self:
        return cls(cls.build_type.from_words(build_words))  # type: ignore[arg-type]

    @property
    @abstractmethod
    def slots(self) -> int:
        """How many links or codes its tables hold."""

    @property
    def list_size(self) -> int:
        return 1

    @abstractmethod
    def load(self, slot: int, settings: Settings) -> list[Write]:
        """The register writes, as (address, word), that load a link or a code into a slot."""

    @abstractmethod
    def unload_writes(self, slot: int) -> list[Write]:
        """The register writes that empty a slot."""

    # Testing it. Expected values come from the model.

    @abstractmethod
    def examples(self) -> Sequence[Settings]:
        """Short links or codes for an export that is given none, in order of preference."""

    @abstractmethod
    def workload(self, vectors: VectorSet) -> Workload:
        """Every frame of a vector set that is of its kind and arithmetic."""

    def golden(self, vectors: VectorSet) -> Workload:
        """The same for any set, or the reason why not."""
        self.check_takes(vectors.settings)
        vectors.settings.arithmetic.check_same(self.build.arithmetic)
        return self.workload(vectors)

    @abstractmethod
    def random_workload(self, rng: np.random.Generator) -> Workload:
        """New contents for the slots, and a few frames of each."""

    def stage_workload(self, stage: Stage, vectors: VectorSet) -> tuple[Block, Workload]:
        """One of `stages` as a design of its own, and its frames of a vector set."""
        raise NotImplementedError
