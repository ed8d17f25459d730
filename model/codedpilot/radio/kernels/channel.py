"""The transmitter of the simulated channel, which is not bound to the receiver's samples."""

import numpy as np
from numpy.typing import NDArray

from .parts import kernel


@kernel
def add_bursts(
    stream: NDArray, symbols: NDArray, times: NDArray, frequencies: NDArray, period: NDArray,
    pulse: NDArray, tail: int,
) -> None:  # fmt: skip
    """Add shaped bursts to a stream. Each has its first sample's time, a frequency in turns for
    each sample, and a period in samples. `pulse` is sampled finely from -`tail` to `tail`."""
    fine = (len(pulse) - 1) // (2 * tail)
    for burst in range(len(symbols)):
        length, step = symbols.shape[1], np.exp(2j * np.pi * frequencies[burst])
        first, phasor = int(np.ceil(times[burst])), 1.0 + 0.0j
        for sample in range(first, int(times[burst] + (length - 1 + 2 * tail) * period[burst])):
            place = int((sample - times[burst]) / period[burst] * fine + 0.5)
            newest, i, q = place // fine, np.float32(0), np.float32(0)
            for symbol in range(max(newest - 2 * tail + 1, 0), min(newest + 1, length)):
                value, weight = (
                    symbols[burst, np.uint64(symbol)],
                    pulse[np.uint64(place - symbol * fine)],
                )
                i, q = i + value.real * weight, q + value.imag * weight
            stream[sample] += complex(i, q) * phasor
            phasor *= step
