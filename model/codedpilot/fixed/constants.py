"""The integer constants of a link. All floating point ends here."""

import math
from dataclasses import dataclass
from functools import lru_cache

from ..arithmetic import Arithmetic
from ..errors import InputError
from ..link.receiver import PHASE_OFFSETS
from ..link.settings import Link
from ..modulation import Modulation

#: Constants below 1 have this many fraction bits, which fills an 18-bit signed multiplier.
FRACTION_BITS = 17
#: `noise_weight` reaches 32 / (4 × 0.0767) = 104, so it gives up seven of them.
WEIGHT_FRACTION_BITS = 10
#: `inverse_step` reaches 13.04, so it gives up four.
INVERSE_FRACTION_BITS = 13
#: A soft decision counts sixteenths of the grid step a.
DECISION_ONE = 16
#: An equalised axis counts eighths of a, up to 16a: past the last point of 256-QAM.
QUOTIENT_BITS = 7

#: A smaller LLR has no say in the gain of a code's quantiser, which could overflow.
TINY = 2.0**-1000
#: No magnitude counts for more than this many times the power of two above the upper quartile.
OUTLIER = 4
#: Magnitudes are added as integers of this many fraction bits, so that their order is immaterial.
GAIN_FRACTION_BITS = 16


@dataclass(frozen=True)
class Constants:
    #: 1 / pilot_symbols.
    mean: int
    #: Extra right shift of pilot LLRs: a bit for each factor of 4 in the inverse code rate. A code
    #: of low rate adds many LLRs up, and those of noise alone must not reach saturation.
    pilot_shift: int
    #: 1 / (√2 · pilot_symbols): pilots are correlated with ±1 ± j.
    estimate: int
    #: √π/4 over the number of differences: each has a mean |I| + |Q| of 4σ/√π.
    noise: int
    #: The constellation's a.
    grid_step: int
    #: llr_range / 4a: times σ², the demapper output that is worth `llr_range` nats.
    noise_weight: int
    #: 1 / a.
    inverse_step: int
    #: pilot_symbols / a², which is a whole number.
    pilot_energy: int


@lru_cache(maxsize=256)
def constants(link: Link) -> Constants:
    if link.receiver.demapper != "max-log":
        raise InputError('fixed point has only demapper = "max-log": set that, or use float')
    one, step = 1 << FRACTION_BITS, link.constellation.grid_step
    return Constants(
        mean=round(one / link.pilot_symbols),
        pilot_shift=((2 * link.pilot_symbols // (link.pilot_bits + 2)).bit_length() - 1) // 2,
        estimate=round(one / (math.sqrt(2) * link.pilot_symbols)),
        noise=round(one * math.sqrt(math.pi) / (4 * link.blocks * (link.pilot_symbols - 1))),
        grid_step=round(one * step),
        noise_weight=round((link.arithmetic.llr_range << WEIGHT_FRACTION_BITS) / (4 * step)),
        inverse_step=round((1 << INVERSE_FRACTION_BITS) / step),
        pilot_energy=round(link.pilot_symbols / step**2),
    )


def estimate_shift(arithmetic: Arithmetic) -> int:
    """Takes a sum of samples times a constant to the format of an estimate."""
    return FRACTION_BITS + arithmetic.sample_bits - arithmetic.estimate_bits


def power_shift(arithmetic: Arithmetic, fraction_bits: int = FRACTION_BITS) -> int:
    """Takes a squared estimate times a constant to the format of sample × estimate."""
    return fraction_bits + arithmetic.estimate_bits - arithmetic.sample_bits


def correlation_shift(arithmetic: Arithmetic) -> int:
    """Takes a sum of samples times `inverse_step` to the format of an estimate."""
    return INVERSE_FRACTION_BITS + arithmetic.sample_bits - arithmetic.estimate_bits


def phase_offsets(link: Link) -> tuple[int, ...]:
    """What each phase hypothesis adds to VVPE's phase."""
    offsets = PHASE_OFFSETS[: link.receiver.refinement.phase_hypotheses]
    return tuple(offset << link.arithmetic.angle_bits - 5 for offset in offsets)


def arctangents(arithmetic: Arithmetic) -> tuple[int, ...]:
    """The angle of each CORDIC step."""
    turn = 1 << arithmetic.angle_bits
    steps = range(arithmetic.cordic_iterations)
    return tuple(round(math.atan(2.0**-step) / math.tau * turn) for step in steps)


def amplitudes(modulation: Modulation, arithmetic: Arithmetic) -> tuple[int, ...]:
    """The sample values of a, 3a, 5a, ..."""
    unit = modulation.grid_step * (1 << arithmetic.sample_fraction_bits)
    return tuple(round(odd * unit) for odd in range(1, 1 << modulation.bits_per_axis, 2))
