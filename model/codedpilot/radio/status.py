"""What the radio receiver core tells of each burst, beside its message."""

import numpy as np

from ..arrays import Stages
from ..link.settings import Link
from .constants import CONVERTER_BITS, LEVEL_BIAS, LOG_FRACTION_BITS, TIMING_BITS, constants
from .fixed import log2
from .plan import plan_of

START_FRACTION_BITS = TIMING_BITS + 1
#: What `level_offset` makes of a stream at full scale. The matched filter doubles it.
FULL_SCALE = LEVEL_BIAS + 2 * CONVERTER_BITS << LOG_FRACTION_BITS


def status_words(link: Link, stages: Stages) -> Stages:
    """`Bursts`' columns of these names as integers, from what `fixed.receive` gives."""
    plan, chosen = plan_of(link), stages["chosen"]
    start, frequency, _ = stages["tries"][np.arange(len(chosen)), chosen].T
    time = (stages["peak"] + start - plan.lag << TIMING_BITS) + stages["timing"]
    return {
        "tries": np.where(stages["passed"], chosen + 1, stages["count"]),
        "start": time * plan.radio.samples_per_symbol << START_FRACTION_BITS - TIMING_BITS,
        "frequency_offset": frequency,
        "level": log2(stages["energy"]) + constants(link).level_offset - FULL_SCALE,
    }
