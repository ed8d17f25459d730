"""What both ends know of a link's bursts, and how the receiver searches for them."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainccinv

from ..arrays import Bits, Complexes, Integers, Reals
from ..errors import InputError
from ..link.pilot import known_pilot
from ..link.radio import Radio
from ..link.settings import Link
from ..link.whitening import sequence
from ..modulation import QPSK
from .evidence import DATA, KNOWN, PILOT, Evidence
from .pulse import pulse

#: The matched filter gives this many samples for each symbol, whatever it is given.
PHASES = 4
#: The DC estimate moves once in this many symbols, by 1/64 to 1/128 of its error, or after a
#: step by all of it.
DC_SYMBOLS = 64
#: The timing estimate takes in this many symbols beyond each end. With the tails of the first
#: and last pulses in it, it has no noise but the channel's.
TIMING_MARGIN = 4
#: Peaks rank by their energy to this power, over that of their guards.
RANK_POWER = 8
#: The most starts that are searched in frequency, and the most tries for a burst.
STARTS, TRIES = 4, 8
#: A start or a try is dropped if it is less likely than the best by more nats than this.
DOUBT = 14
#: The best try is repeated a little above and below its frequency, as if this many nats worse.
NUDGE_DOUBT = 4
#: One try on Gaussian noise passes the check with a chance of at most 2^-CHECK_MARGIN.
CHECK_MARGIN = 28

#: Where the sync symbols start in the whitening sequence: 4, 8 or 16 of them at either end of a
#: packet then correlate little with their own shifts.
_SYNC_OFFSET = 6070


def sync_pairs(count: int) -> Bits:
    return sequence()[_SYNC_OFFSET:][: 2 * count].reshape(-1, 2).astype(np.uint8)


@dataclass(frozen=True)
class Plan:
    """A burst is a packet between its sync symbols. Positions count from its first symbol."""

    link: Link
    radio: Radio

    @property
    def length(self) -> int:
        return self.link.symbols + self.radio.sync_symbols

    @property
    def samples(self) -> int:
        return self.radio.burst_samples(self.link.symbols)

    @property
    def packet(self) -> slice:
        head = (self.radio.sync_symbols + 1) // 2
        return slice(head, head + self.link.symbols)

    @cached_property
    def sync_bits(self) -> tuple[Bits, Bits]:
        """Of the QPSK symbols before the packet and of those after it, which take turns."""
        pairs = sync_pairs(self.radio.sync_symbols)
        return pairs[0::2].ravel(), pairs[1::2].ravel()

    @cached_property
    def known(self) -> Complexes:
        """The symbols that every burst has, and 0 elsewhere. The baseline's pilots are such."""
        link, packet = self.link, np.zeros(self.link.symbols, complex)
        if link.pilot_code is None:
            packet[link.pilot_indices] = QPSK.modulate(known_pilot(link.pilot_symbols))
        head, tail = (QPSK.modulate(bits) for bits in self.sync_bits)
        return np.concatenate([head, packet, tail])

    @cached_property
    def kinds(self) -> Integers:
        kinds = np.where(self.known == 0, PILOT, KNOWN)
        kinds[self.packet][self.link.data_indices] = DATA
        return kinds

    @property
    def harmonics(self) -> Integers:
        """The multiple of each symbol's angle that does not depend on the message."""
        return np.where(self.kinds == KNOWN, 1, 4)

    @cached_property
    def blocks(self) -> Integers:
        """The fading block of each symbol. Sync symbols belong to the nearest."""
        ends = (self.packet.start, self.length - self.packet.stop)
        return np.pad(self.link.symbol_blocks, ends, mode="edge")

    @cached_property
    def lines(self) -> list[Integers]:
        """The sets of symbols that share a phase: of each block, the known ones and the rest."""
        label = 2 * self.blocks + (self.kinds == KNOWN)
        return [np.flatnonzero(label == value) for value in np.unique(label)]

    @cached_property
    def runs(self) -> list[Integers]:
        """Neighbouring known symbols, so few that no offset turns them by over a quarter turn."""
        most = int(0.25 / max(self.radio.max_frequency_offset, 1e-3))
        places = np.flatnonzero(self.kinds == KNOWN)
        rows = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
        return [
            run for row in rows if row.size for run in np.array_split(row, -(-row.size // most))
        ]

    @property
    def noise_variance(self) -> float:
        """What the search expects: 3 dB better than Shannon's limit for the link's rate."""
        snr = 2 * (2 ** (self.link.protected_bits / self.link.symbols) - 1)
        return 1 / min(max(snr, 0.5), 100)

    @property
    def guard(self) -> int:
        """The symbols on each side of a burst that must be quieter than it."""
        return 8 if self.noise_variance < 0.2 else 16

    @property
    def quiet(self) -> float:
        """A guard's mean power over the burst's, which noise exceeds about once in 10^5."""
        usual = self.noise_variance / (self.noise_variance + 1 - self.radio.rolloff / 4)
        return min(max(usual * float(gammainccinv(self.guard, 1e-5)) / self.guard, 0.5), 1.25)

    @property
    def reach(self) -> int:
        """How far either way the start is searched from where the detector put it."""
        return min(8 if self.guard == 8 else 31, self.length // 4)

    @property
    def window(self) -> int:
        """The symbols that are searched about each peak."""
        return self.length + 2 * self.reach

    @property
    def hold(self) -> int:
        """How long the detector waits for a better peak. No start is within reach of two."""
        return self.length // 2 + 1

    @property
    def dc_shift(self) -> int:
        return (64 * DC_SYMBOLS * self.radio.samples_per_symbol - 1).bit_length()

    @property
    def detector_delay(self) -> int:
        """The symbols from a peak's position to the one at which the detector gives it up."""
        return self.length + self.guard + self.hold

    def silence_after(self, samples: int) -> int:
        """The zeros that settle a stream's last burst, and fill its last block of `DC_SYMBOLS`."""
        rate = self.radio.samples_per_symbol
        least = (2 * self.radio.tail_symbols + self.guard + self.reach + self.hold) * rate
        return least + -(samples + least) % (DC_SYMBOLS * rate)

    def first_sample(self, time: ArrayLike) -> Reals:
        """Where a burst begins, given the detector's position plus its timing and its start."""
        return (np.asarray(time, np.float64) - self.lag) * self.radio.samples_per_symbol

    @property
    def lag(self) -> int:
        """In symbols: the search's reach, and the delays of the pulse's peak and of the filter."""
        return self.reach + 2 * self.radio.tail_symbols

    @property
    def unit_energy(self) -> float:
        """Of the filtered samples of a burst of unit power."""
        return PHASES * self.length * (1 - self.radio.rolloff / 4)

    @cached_property
    def pulse_taps(self) -> Reals:
        rate, tail = self.radio.samples_per_symbol, self.radio.tail_symbols
        return pulse(np.arange(2 * tail * rate) / rate - tail, self.radio)

    @cached_property
    def filter_taps(self) -> Reals:
        """The matched filter, with a row for each phase. It lags by `tail_symbols`."""
        rate, tail = self.radio.samples_per_symbol, self.radio.tail_symbols
        time = np.arange((2 * tail + 1) * rate) / rate - tail
        return pulse(time - np.arange(PHASES)[:, None] / PHASES, self.radio) / rate

    @property
    def bin_bits(self) -> int:
        """Frequencies are tried 2^-bin_bits apart: twice as finely as a fourth power resolves."""
        return (8 * int(np.bincount(self.blocks).max()) - 1).bit_length()

    @cached_property
    def bins(self) -> Integers:
        """Those frequencies. The first and the last only serve to interpolate."""
        last = math.ceil(self.radio.max_frequency_offset * (1 << self.bin_bits)) + 1
        return np.arange(-last, last + 1)

    @property
    def nudge(self) -> float:
        """The frequency error that adds a twentieth to the noise."""
        block = int(np.bincount(self.blocks).max())
        return math.sqrt(self.noise_variance / 20 * 12) / (math.tau * block)

    @cached_property
    def levels(self) -> Reals:
        """The amplitudes that an axis of each of the packet's symbols may have, as a row."""
        odd = np.arange(1, 1 << self.link.constellation.bits_per_axis, 2)
        is_data = self.kinds[self.packet, None] == DATA
        return np.where(is_data, odd * self.link.constellation.grid_step, QPSK.grid_step)

    @property
    def least_fits(self) -> tuple[int, int]:
        """In bits: what a packet must gain over noise, and over symbols that cost all theirs.

        Samples that are no Gaussian noise, such as clipped ones, can be fitted a little better
        than it. So the first asks for up to 1 dB more, which decoders hardly make use of. The
        second leaves a true packet two thirds of its redundancy to pay for its symbol errors.
        """
        link = self.link
        spare = CHECK_MARGIN + min(link.message_bits // 10, link.symbols // 3)
        uncoded_bits = link.data_coded_bits + 2 * link.blocks * link.pilot_symbols
        return link.message_bits + spare, 2 * (link.message_bits - uncoded_bits) // 3

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.link.constellation, self.noise_variance, self.kinds, self.blocks)


@lru_cache(maxsize=16)
def plan_of(link: Link) -> Plan:
    if link.radio is None:
        raise InputError("the link has no [radio] table: add one")
    return Plan(link, link.radio)
