"""What is fixed when either radio core is built."""

from dataclasses import dataclass

import numpy as np

from codedpilot import InputError, Link, Radio
from codedpilot.errors import check_integer, check_power_of_two
from codedpilot.link.radio import MAX_SYNC_SYMBOLS
from codedpilot.radio.constants import CONVERTER_BITS
from codedpilot.radio.plan import plan_of

from ..link.build import LinkBuild

#: The longest pulse, in symbols. A filter's table has whole rows of this many taps.
MAX_PULSE_SYMBOLS = 32
TAP_BITS = 15


@dataclass(frozen=True, kw_only=True)
class RadioBuild(LinkBuild):
    #: The filter's taps in each cycle. Each takes two multipliers.
    filter_lanes: int = 16
    #: The width of I and of Q at the converter. It stands for the top of the model's 16 bits.
    converter_bits: int = CONVERTER_BITS
    #: The converter's stream has a clock of its own.
    converter_clock: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_power_of_two("filter_lanes", self.filter_lanes, 2, MAX_PULSE_SYMBOLS)
        check_integer("converter_bits", self.converter_bits, 8, CONVERTER_BITS)
        if self.converter_clock not in (False, True):
            raise InputError(f"converter_clock must be 0 or 1, not {self.converter_clock!r}")
        if self.in_band:
            raise InputError("in_band is for frames, and a converter's stream has none: set 0")

    def check_link(self, link: Link) -> None:
        plan_of(link)  # which refuses a link without [radio]
        super().check_link(link)

    def filter_steps(self, taps: int) -> int:
        """The cycles that a sum of so many taps takes."""
        return -(-taps // self.filter_lanes)


def random_radio(rng: np.random.Generator) -> Radio:
    """Mostly short pulses and few sync symbols, so that many are tried."""
    return Radio(
        samples_per_symbol=int(rng.integers(2, 9)),
        rolloff=float(rng.choice([0.1, 0.17, 0.25, 0.35, 0.35, 0.5, 1])),
        sync_symbols=int(rng.choice([0, 0, 0, 1, 8, 8, 16, 33, MAX_SYNC_SYMBOLS])),
        max_frequency_offset=float(rng.choice([0, 0.005, 0.02, 0.02, 0.05, 0.1])),
    )
