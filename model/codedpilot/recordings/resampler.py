"""Between a recording's sample rate and a link's."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes
from ..errors import InputError
from ..link.radio import Radio

_MOST_RATIO = 1000
_STOP_BAND_DB = 60


class Resampler:
    """A polyphase filter with no delay, for rows of I and Q that come in pieces."""

    def __init__(self, radio: Radio, rate_in: float, rate_out: float) -> None:
        from scipy.signal import firwin, kaiserord

        assert radio.symbol_rate is not None
        band, slower = radio.symbol_rate * (1 + radio.rolloff), min(rate_in, rate_out)
        if slower < band or max(rate_in, rate_out) > _MOST_RATIO * slower:
            raise InputError(
                f"with symbol_rate = {radio.symbol_rate:g}, the sample rate must be from {band:g} "
                f"to {_MOST_RATIO * radio.symbol_rate * radio.samples_per_symbol:g} Hz"
            )
        ratio = Fraction(rate_out / rate_in).limit_denominator(8192)
        self.up, self.down = ratio.numerator, ratio.denominator
        # What folds over may land anywhere but on the signal.
        spare = slower - band - 2 * radio.max_frequency_offset * radio.symbol_rate
        width = max(spare, slower / 10) / (self.up * rate_in)
        length, beta = kaiserord(_STOP_BAND_DB, 2 * width)
        self._delay = -(-length // (2 * self.down))  # in output samples
        cutoff = min(1 / max(self.up, self.down), 0.999)
        taps = firwin(2 * self._delay * self.down + 1, cutoff, window=("kaiser", beta))
        self._taps = (self.up * taps).astype(np.float32)
        self._memory = -(-len(taps) // (self.up * self.down)) * self.down
        self._held = np.zeros((self._memory, 2), np.float32)

    def whole(self, rows: Complexes) -> Complexes:
        """Each row by itself."""
        from scipy.signal import resample_poly

        return np.asarray(resample_poly(rows, self.up, self.down, -1, self._taps / self.up))

    def push(self, parts: NDArray, last: bool = False) -> NDArray:
        from scipy.signal import upfirdn

        silence = np.zeros((last * (self._memory + self.down), 2), parts.dtype)
        held = np.concatenate([self._held, parts, silence])
        used = len(held) - len(held) % self.down
        first, stop = (count // self.down * self.up for count in (self._memory, used))
        resampled = upfirdn(self._taps, held[:used], self.up, self.down, axis=0)[first:stop]
        self._held, early = held[used - self._memory :], min(self._delay, len(resampled))
        self._delay -= early
        return np.ascontiguousarray(resampled[early:])
