"""The `[receiver]` table of a link file."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError, check_choice, check_integer, check_power_of_two
from ..polar.search import Search

MAX_HYPOTHESES = 8
MAX_PASSES = 7
MAX_RETRIES = 3

#: What each hypothesis adds to VVPE's phase, in 32nds of a turn. The first 1, 2, 4 or 8 are
#: evenly spread over the quarter turn that the pilot code's own rotation bits leave open.
PHASE_OFFSETS = (0, 4, 2, 6, 1, 5, 3, 7)


class Refinement(NamedTuple):
    """The defaults are those of `algorithm = "refined"`."""

    phase_hypotheses: int = 4
    decision_passes: int = 4
    retries: int = 0


@dataclass(frozen=True, kw_only=True)
class Receiver:
    """The receiver's algorithm."""

    list_size: int = 1
    #: Try SC on the data code first, and the list only if the CRC fails.
    adaptive: bool = False
    #: "paper", or "refined", which alone takes the last three settings.
    algorithm: str = "paper"
    #: "max-log", or "exact", which exists in floating point only.
    demapper: str = "max-log"
    #: How many phases each pilot code is decoded at.
    phase_hypotheses: int | None = None
    #: How often soft decisions on the data symbols refine the channel estimate.
    decision_passes: int | None = None
    #: How often a packet that fails its CRC is decoded again, with an estimate from its last try.
    retries: int | None = None

    def __post_init__(self) -> None:
        Search(self.list_size, adaptive=self.adaptive)
        check_choice("algorithm", self.algorithm, ("paper", "refined"))
        check_choice("demapper", self.demapper, ("max-log", "exact"))
        for name, default in Refinement()._asdict().items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, default if self.refined else None)
            elif not self.refined:
                raise InputError(f'{name} needs algorithm = "refined": set that, or leave it out')
        hypotheses, passes, retries = self.refinement
        check_power_of_two("phase_hypotheses", hypotheses, 1, MAX_HYPOTHESES)
        check_integer("decision_passes", passes, 0, MAX_PASSES)
        check_integer("retries", retries, 0, MAX_RETRIES)

    @property
    def refined(self) -> bool:
        return self.algorithm == "refined"

    @property
    def refinement(self) -> Refinement:
        """The paper's receiver is the refined one with nothing turned on."""
        if not self.refined:
            return Refinement(1, 0, 0)
        return Refinement(*(getattr(self, name) for name in Refinement._fields))
