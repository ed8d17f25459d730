"""What a receiver found in a stream, in the units that people read."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bits, Complexes, Flags, Integers, Reals, Stages
from ..link.settings import Link
from .constants import CONVERTER_BITS, FREQUENCY_BITS, TIMING_BITS
from .plan import plan_of


@dataclass(frozen=True)
class Bursts:
    """One row for each burst, in order of time: of the try that passed, or else of the first."""

    #: In samples: where its first pulse begins.
    start: Reals
    #: As a share of the symbol rate.
    frequency_offset: Reals
    #: The power of signal and noise in the signal's band, against full scale.
    level_db: Reals
    #: Es/N0, from the distance to the packet that was decoded. It means little unless `passed`.
    snr_db: Reals
    #: How many were made.
    tries: Integers
    #: Whether the CRC holds, and the packet fits its samples.
    passed: Flags
    messages: Bits
    #: The packet's symbols over each block's gain.
    equalised: Complexes

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: NDArray | slice) -> "Bursts":
        return Bursts(*(column[rows] for column in vars(self).values()))

    @staticmethod
    def none(link: Link) -> "Bursts":
        reals, messages = np.empty(0), np.empty((0, link.message_bits), np.uint8)
        counts, equalised = np.empty(0, np.int64), np.empty((0, link.symbols), complex)
        return Bursts(reals, reals, reals, reals, counts, counts > 0, messages, equalised)

    @staticmethod
    def join(parts: Sequence["Bursts"]) -> "Bursts":
        names = (field.name for field in fields(Bursts))
        return Bursts(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @staticmethod
    def from_stages(link: Link, stages: Stages) -> "Bursts":
        """Read what the fixed-point receiver gives."""
        plan, chosen, passed = plan_of(link), stages["chosen"], stages["passed"]
        start, frequency, _ = stages["tries"][np.arange(len(chosen)), chosen].T
        time = stages["peak"] + stages["timing"] / 2**TIMING_BITS + start
        power = stages["energy"] / (plan.unit_energy * 4.0**CONVERTER_BITS)  # the filter doubles
        packets = stages["packet"].astype(np.float64, order="C").view(complex)[..., 0]
        snr_db, equalised = measure_fit(link, packets, stages["sums"].astype(np.float64))
        return Bursts(
            plan.first_sample(time), frequency / 2**FREQUENCY_BITS, 10 * np.log10(power), snr_db,
            np.where(passed, chosen + 1, stages["count"]), passed, stages["received"],
            equalised / (1 << link.arithmetic.sample_fraction_bits),
        )  # fmt: skip


def measure_fit(link: Link, packets: Complexes, sums: Reals) -> tuple[Reals, Complexes]:
    """Es/N0 in dB and the equalised symbols, given the sums of `correlate`."""
    gains = (sums[..., 2] + 1j * sums[..., 3]) / np.maximum(sums[..., 1], 1e-9)
    power = np.abs(gains) ** 2
    residual = (sums[..., 0] - power * sums[..., 1]).sum(axis=-1)
    signal = (power * sums[..., 1]).sum(axis=-1) + 1e-30
    snr_db = 10 * np.log10(signal / np.maximum(residual, 1e-9 * signal))
    return snr_db, packets * (1 / np.where(gains == 0, 1, gains))[..., link.symbol_blocks]
