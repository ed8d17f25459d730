# amaranth: UnusedElaboratable=no
# (a stage may be made only for its frames)
"""What the receiver core and the transmitter core share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from codedpilot import Link, Receiver
from codedpilot.settings import Settings
from codedpilot.stages.packet import Packet
from codedpilot.vectors import VectorSet

from ..bus.block import Block
from ..core import Core
from ..examples import short_links
from ..exchange import Exchange, Workload, Write, shuffle_together
from . import table
from .build import LinkBuild
from .random_links import random_link, random_packets
from .stage import COMPONENTS, Declaration
from .stage_workloads import SLOT, stage_exchanges

B = TypeVar("B", bound=LinkBuild)


class LinkCore(Core[B]):
    """A core whose slots hold links."""

    @abstractmethod
    def writes(self, slot: int, link: Link) -> list[Write]:
        """The register writes, as (address, word), that load a link into a slot."""

    def receiver(self, rng: np.random.Generator | None = None) -> Receiver:
        """For the links of its benches: the fullest that it takes, or with `rng` any."""
        return Receiver()

    @classmethod
    def takes(cls, settings: Settings) -> bool:
        return isinstance(settings, Link)

    @property
    def slots(self) -> int:
        return self.build.links

    def load(self, slot: int, settings: Settings) -> list[Write]:
        self.check_takes(settings)
        assert isinstance(settings, Link)
        return self.writes(slot, settings)

    def unload_writes(self, slot: int) -> list[Write]:
        return [(table.LOADED.address(slot), 0)]

    def examples(self) -> Sequence[Settings]:
        return short_links(self.receiver(), self.build.arithmetic)

    def stage_workload(self, stage: Declaration, vectors: VectorSet) -> tuple[Block, Workload]:
        exchanges = list(stage_exchanges(stage, self.build, vectors))
        design = COMPONENTS[stage.name](self.build)
        return design, Workload(self.writes(SLOT, vectors.link), exchanges)


class PacketCore(LinkCore[B]):
    """One whose frames are packets or their messages, each on its own."""

    @abstractmethod
    def exchange(self, name: str, slot: int, packet: Packet) -> Exchange:
        """What goes in for a packet, and what must come out."""

    def workload(self, vectors: VectorSet) -> Workload:
        """The link in two slots, which its packets use in turn."""
        writes = self.writes(0, vectors.link) + self.writes(1, vectors.link)
        packets = (Packet(vectors.link, vectors.frame(n)) for n in range(vectors.frames))
        named = (self.exchange(vectors.frame_name(n), n % 2, p) for n, p in enumerate(packets))
        return Workload(writes, list(named))

    def random_links(self, rng: np.random.Generator) -> list[Link]:
        """One for each slot."""
        return [random_link(rng, self.build, self.receiver(rng)) for _ in range(self.slots)]

    def link_workload(
        self, rng: np.random.Generator, slot: int, link: Link, packets: int
    ) -> Workload:
        drawn = enumerate(random_packets(rng, link, packets))
        exchanges = [self.exchange(f"{i} of {link.summary}", slot, packet) for i, packet in drawn]
        return Workload(self.writes(slot, link), exchanges)

    def random_workload(
        self, rng: np.random.Generator, links: Sequence[Link] = (), packets: int = 6
    ) -> Workload:
        slots = enumerate(links or self.random_links(rng))
        return shuffle_together([self.link_workload(rng, *slot, packets) for slot in slots], rng)
