"""The `[radio]` table of a link file."""

import math
from dataclasses import dataclass

from ..errors import check_integer, check_number

MAX_SYNC_SYMBOLS = 128


@dataclass(frozen=True, kw_only=True)
class Radio:
    """How a packet becomes a burst of samples, and what the receiver must search."""

    samples_per_symbol: int = 4
    #: Of the root-raised-cosine pulse.
    rolloff: float = 0.35
    #: Known symbols in all: half go before the packet and half after it.
    sync_symbols: int = 16
    #: Either way, as a share of the symbol rate.
    max_frequency_offset: float = 0.02
    #: In Hz. With it, recordings of any sample rate are resampled.
    symbol_rate: float | None = None

    def __post_init__(self) -> None:
        for name, least, most in (
            ("samples_per_symbol", 2, 8),
            ("sync_symbols", 0, MAX_SYNC_SYMBOLS),
        ):
            check_integer(name, getattr(self, name), least, most)
            object.__setattr__(self, name, int(getattr(self, name)))
        for name, low, high in (
            ("rolloff", 0.1, 1),  # timing comes from the excess bandwidth
            ("max_frequency_offset", 0, 0.1),  # a fourth power is ambiguous from 1/8 on
            ("symbol_rate", 1, 1e11),
        ):
            if name != "symbol_rate" or self.symbol_rate is not None:
                check_number(name, getattr(self, name), low, high)
                object.__setattr__(self, name, float(getattr(self, name)))

    @property
    def tail_symbols(self) -> int:
        """How far the pulse reaches on each side of its peak."""
        return min(max(math.ceil(2 / self.rolloff), 6), 16)

    @property
    def sample_rate(self) -> float | None:
        return None if self.symbol_rate is None else self.symbol_rate * self.samples_per_symbol

    def burst_samples(self, symbols: int) -> int:
        """The length of a burst whose packet has `symbols`, with both tails."""
        return (symbols + self.sync_symbols + 2 * self.tail_symbols) * self.samples_per_symbol
