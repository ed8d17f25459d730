"""What is fixed when a receiver is built."""

from dataclasses import dataclass, replace

import numpy as np
from amaranth.lib import data

from codedpilot import InputError, Link, Receiver
from codedpilot.errors import check_integer, check_power_of_two
from codedpilot.link.receiver import MAX_RETRIES
from codedpilot.stages.formats import Sizes

from ..bus.common import Refusal
from ..core import MAX_ENGINES
from ..decoder.build import DecoderBuild
from ..link.build import LinkBuild, complex_word


@dataclass(frozen=True, kw_only=True)
class ReceiverBuild(LinkBuild):
    #: These six are the decoder's.
    lanes: int = 16
    list_size: int = 1
    adaptive: bool = False
    engines: int = 1
    sc_lanes: int = 0
    speculation: int = 0
    #: Through the demapper and rate recovery.
    llrs_per_cycle: int = 1
    #: Add the phase hypotheses and the decision passes. Such a core takes "paper" links too.
    refined: bool = False
    #: So many blocks have their decision passes at once.
    refiners: int = 1
    #: The most that a link may ask for.
    retries: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.refined not in (False, True):
            raise InputError(f"refined must be 0 or 1, not {self.refined!r}")
        check_power_of_two("llrs_per_cycle", self.llrs_per_cycle, 1, 8)
        check_integer("refiners", self.refiners, 1, MAX_ENGINES)
        check_integer("retries", self.retries, 0, MAX_RETRIES)
        if self.retries and not self.refined:
            raise InputError("retries need a core that is built with refined = 1")
        _ = self.decoder

    @property
    def decoder(self) -> DecoderBuild:
        """Link s has its data code in slot 2s of the decoder, and its pilot code in slot 2s + 1."""
        return DecoderBuild(
            arithmetic=self.arithmetic,
            lanes=self.lanes,
            max_length=self.max_length,
            codes=2 * self.links,
            list_size=self.list_size,
            adaptive=self.adaptive,
            engines=self.engines,
            sc_lanes=self.sc_lanes,
            speculation=self.speculation,
        )

    @property
    def pilot_decoder(self) -> DecoderBuild | None:
        """Among several SC engines, pilots would wait their turn. They get a small one instead."""
        if self.engines == 1 or self.list_size > 1:
            return None
        plain = replace(self.decoder, engines=1, sc_lanes=0, speculation=0)
        return replace(plain, lanes=plain.beat, max_length=max(self.max_pilot_length, 64))

    @property
    def sizes(self) -> Sizes:
        return super().sizes._replace(
            llrs_per_beat=self.decoder.beat, llrs_per_cycle=self.llrs_per_cycle
        )

    @property
    def packets_in_flight(self) -> int:
        """Every queue of per-block results has room for so many.

        So a pilot's result can always leave a decoder that it shares with the data codes.
        """
        return 4 if self.llrs_per_cycle == 1 else 8

    @property
    def blocks_in_flight(self) -> int:
        return self.packets_in_flight * self.max_blocks

    @property
    def product_bits(self) -> int:
        """Of a complex product of a sample and an estimate."""
        return self.arithmetic.sample_bits + self.arithmetic.estimate_bits

    @property
    def status(self) -> data.StructLayout:
        """The `user` of a message's last beat. Blocks that the link does not have are 0."""
        block = data.StructLayout(
            {"rotation": 2, "estimate": complex_word(self.arithmetic.estimate_bits)}
        )
        return data.StructLayout(
            {"refusal": Refusal, "crc_ok": 1, "blocks": data.ArrayLayout(block, self.max_blocks)}
        )

    def receiver(self, rng: np.random.Generator | None) -> Receiver:
        """One that uses all that the build has, or with `rng` any that it takes."""
        adaptive = bool(self.adaptive and (rng is None or rng.random() < 0.8))
        plain = Receiver(list_size=self.list_size, adaptive=adaptive)
        if not self.refined or (rng and rng.random() < 0.1):
            return plain
        if rng is None:
            return replace(plain, algorithm="refined", retries=self.retries)
        return replace(
            plain,
            algorithm="refined",
            phase_hypotheses=1 << int(rng.integers(4)),
            decision_passes=int(rng.integers(8)),
            retries=self.retries and int(rng.integers(self.retries + 1)),
        )

    def check_link(self, link: Link) -> None:
        super().check_link(link)
        if link.receiver.list_size != self.list_size:
            raise InputError(
                f"the link has list_size = {link.receiver.list_size}, but the core is built for "
                f"{self.list_size}"
            )
        if link.receiver.refined and not self.refined:
            raise InputError('the link has algorithm = "refined": build the core with refined = 1')
        if (retries := link.receiver.refinement.retries) > self.retries:
            raise InputError(f"the link has retries = {retries}: build the core with as many")
