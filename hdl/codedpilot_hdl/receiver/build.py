"""What is fixed when a receiver is built."""

from dataclasses import dataclass, replace

import numpy as np
from amaranth.lib import data

from codedpilot import InputError, Link, Receiver
from codedpilot.stages.formats import Sizes

from ..bus.common import Refusal
from ..decoder.build import DecoderBuild
from ..link.build import LinkBuild, complex_word

#: Packets inside the receiver at once. Every queue of per-block results has room for all of them,
#: so a pilot's result can always leave the decoder that it shares with the data codes.
PACKETS_IN_FLIGHT = 4


@dataclass(frozen=True, kw_only=True)
class ReceiverBuild(LinkBuild):
    #: These three are the decoder's.
    lanes: int = 16
    list_size: int = 1
    adaptive: bool = False
    #: Add the phase hypotheses and the decision passes. Such a core takes "paper" links too.
    refined: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.refined not in (False, True):
            raise InputError(f"refined must be 0 or 1, not {self.refined!r}")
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
        )

    @property
    def sizes(self) -> Sizes:
        return super().sizes._replace(llrs_per_beat=self.decoder.beat)

    @property
    def blocks_in_flight(self) -> int:
        return PACKETS_IN_FLIGHT * self.max_blocks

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
            return replace(plain, algorithm="refined")
        hypotheses, passes = 1 << int(rng.integers(4)), int(rng.integers(8))
        return replace(
            plain, algorithm="refined", phase_hypotheses=hypotheses, decision_passes=passes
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
        if retries := link.receiver.refinement.retries:
            raise InputError(f"the link has retries = {retries}, which only the model does: set 0")
