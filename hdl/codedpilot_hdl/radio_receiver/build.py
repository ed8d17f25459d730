"""What is fixed when a radio receiver is built."""

from dataclasses import dataclass

from amaranth import Shape, signed
from amaranth.lib import data

from codedpilot import InputError, Link
from codedpilot.errors import check_integer, check_power_of_two
from codedpilot.link.settings import MAX_SYMBOLS
from codedpilot.radio.constants import FILTERED_BITS, FREQUENCY_BITS, constants
from codedpilot.radio.plan import plan_of
from codedpilot.radio.status import START_FRACTION_BITS

from ..bus.common import Refusal
from ..parts.logic import log2
from ..radio.build import RadioBuild
from ..receiver.build import ReceiverBuild

#: Bursts that have been cut out of the stream, and are not yet answered.
BURSTS_IN_FLIGHT = 8
#: Of the detector's threshold, so that a multiplier takes it whole.
QUIET_BITS = 18

#: The `user` of an answer. `radio.status` defines the last four. The refusal is always 0.
STATUS = data.StructLayout(
    {
        "refusal": Refusal,
        "crc_ok": 1,
        "tries": 5,
        "start": 32 + START_FRACTION_BITS,
        "frequency_offset": signed(FREQUENCY_BITS),
        "level": signed(24),
    }
)


@dataclass(frozen=True, kw_only=True)
class RadioReceiverBuild(RadioBuild, ReceiverBuild):
    #: Here it counts the sync symbols too, and the search's reach on both sides.
    max_symbols: int = 512
    #: Pairs of opposite frequencies that are searched at once. Each takes four multipliers.
    search_lanes: int = 6
    #: The filter sets the pace, and leaves the packet receiver time enough with these.
    lanes: int = 4
    max_pilot_symbols: int = 64

    def __post_init__(self) -> None:
        super().__post_init__()
        check_power_of_two("max_symbols", self.max_symbols, 128, MAX_SYMBOLS)
        check_integer("search_lanes", self.search_lanes, 2, 16)

    def check_link(self, link: Link) -> None:
        super().check_link(link)
        if (window := plan_of(link).window) > self.max_symbols:
            raise InputError(
                f"the link's search needs {window}, but the build has max_symbols = "
                f"{self.max_symbols}"
            )
        if constants(link).quiet >> QUIET_BITS:
            raise InputError("the core needs a burst of 6 symbols or more: raise sync_symbols")

    @property
    def position_bits(self) -> int:
        return log2(self.max_symbols)

    @property
    def energy_bits(self) -> int:
        """Of a burst's filtered samples: four for each symbol, and each a sum of two squares."""
        return 2 * FILTERED_BITS + 1 + self.position_bits

    @property
    def score(self) -> Shape:
        """A sum over a burst of the nats of each radius and of each angle, both of 16 bits."""
        return signed(17 + self.position_bits)
