"""The channel inside the loopback core: the definition of its every bit."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Integers
from ..channel import noise_variance
from ..errors import check_number
from ..fixed import cordic
from ..fixed.words import round_shift, saturate
from ..link.settings import Link
from .constants import ANGLE_BITS, CONVERTER_BITS, CORDIC, FREQUENCY_BITS, SHAPED_FRACTION_BITS
from .plan import plan_of

DELAY_FRACTION_BITS, NOISE_FRACTION_BITS = 4, 6
#: A burst loses this many bits of level, which leaves room for the noise.
LOSS_BITS = 3
NOISE_SEED = 0x9E3779B97F4A7C15
#: The three shifts of Marsaglia's xorshift generator on 64 bits: left, right and left.
XORSHIFT = (13, 7, 17)
_CORDIC_GAIN = math.prod(math.hypot(1, 2.0**-step) for step in range(CORDIC.cordic_iterations))


@dataclass(frozen=True, kw_only=True)
class LoopbackChannel:
    snr_db: float = 25
    #: As a share of the symbol rate.
    frequency_offset: float = 0.01
    #: Samples of noise before each burst, to a 16th of one.
    delay: float = 100.3

    def __post_init__(self) -> None:
        check_number("snr_db", self.snr_db, -5, 200)
        check_number("frequency_offset", self.frequency_offset, -0.5, 0.5)
        check_number("delay", self.delay, 0, 4095)

    def words(self, link: Link) -> tuple[int, int, int, int]:
        """The delay, the samples after a burst, the turn from one to the next, and the noise."""
        plan = plan_of(link)
        rate = plan.radio.samples_per_symbol
        level = _CORDIC_GAIN * 2 ** (SHAPED_FRACTION_BITS - LOSS_BITS)
        deviation = level * math.sqrt(noise_variance(self.snr_db) * rate / 2)
        of_four_bytes = math.sqrt(4 * (256**2 - 1) / 12)
        return (
            round(self.delay * 2**DELAY_FRACTION_BITS),
            (plan.guard + plan.hold + plan.reach + 1) * rate,  # the detector has settled by then
            round(self.frequency_offset / rate * 2**FREQUENCY_BITS),
            round(deviation / of_four_bytes * 2**NOISE_FRACTION_BITS),
        )

    def apply(self, link: Link, bursts: Integers) -> Integers:
        """From the transmitter's words to the receiver's, with a row for each burst since reset."""
        delay, gap, turn, noise = self.words(link)
        whole, fraction = divmod(delay, 1 << DELAY_FRACTION_BITS)
        padded = np.pad(bursts, ((0, 0), (whole, gap), (0, 0)))
        words = padded.reshape(-1, 2)
        before = np.roll(words, 1, axis=0)
        mixed = (words << DELAY_FRACTION_BITS) + fraction * (before - words)
        x, y = (mixed >> (DELAY_FRACTION_BITS + LOSS_BITS)).T
        angles = turn * np.arange(len(words)) >> (FREQUENCY_BITS - ANGLE_BITS)
        turned = np.stack(cordic.rotate(x, y, angles, CORDIC), axis=-1)
        noisy = turned + round_shift(noise * _draw_noise(len(words)), NOISE_FRACTION_BITS)
        return saturate(noisy, CONVERTER_BITS).reshape(padded.shape)


def _draw_noise(count: int) -> Integers:
    """Sums of four bytes. The matched filter adds up enough of them to make them Gaussian."""
    states, state, mask = np.empty(count, "<u8"), NOISE_SEED, (1 << 64) - 1
    for index in range(count):
        states[index] = state
        state ^= state << XORSHIFT[0] & mask
        state ^= state >> XORSHIFT[1]
        state ^= state << XORSHIFT[2] & mask
    return states.view(np.uint8).reshape(count, 2, 4).sum(axis=-1, dtype=np.int64) - 510
