"""What the radio transmitter adds to the link table, and its values for a link."""

import numpy as np
from numpy.typing import ArrayLike

from codedpilot import Link
from codedpilot.radio.constants import constants
from codedpilot.radio.plan import plan_of

from ..bus.registers import Register
from ..exchange import Write
from ..link.table import link_setting, link_table
from ..radio.build import MAX_PULSE_SYMBOLS

SAMPLES = link_setting(24, "SAMPLES", "Samples for each symbol, less one.")
PULSE_SYMBOLS = link_setting(25, "PULSE_SYMBOLS", "The pulse's length in symbols, less one.")
SYNC_SYMBOLS = link_setting(26, "SYNC_SYMBOLS", "Sync symbols in all.")
PULSE = link_table(
    0x38000, "PULSE", 256, "Word 32r + k: 2^13 times the pulse, k symbols and r samples along."
)
REGISTERS = (SAMPLES, PULSE_SYMBOLS, SYNC_SYMBOLS, PULSE)


def shaping_writes(slot: int, link: Link) -> list[Write]:
    radio = plan_of(link).radio
    taps = constants(link).pulse_taps.reshape(-1, radio.samples_per_symbol).T
    values: dict[Register, ArrayLike] = {
        SAMPLES: radio.samples_per_symbol - 1,
        PULSE_SYMBOLS: taps.shape[1] - 1,
        SYNC_SYMBOLS: radio.sync_symbols,
        PULSE: np.pad(taps, ((0, 0), (0, MAX_PULSE_SYMBOLS - taps.shape[1]))),
    }
    return [write for register, value in values.items() for write in register.writes(slot, value)]
