"""What each explanation leaves of a window's energy: the inner loops of `plausibility`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, next_fast_len

from ..arrays import Bits, Complexes, Reals
from ..kernels.samples import crc_parity, transmit
from ..kernels.vector.jit import kernel
from ..kernels.vector.layout import to_planes
from ..link.settings import Link
from ..modulation import QPSK

#: A sample of this many times its block's power is an impulse, and is left out.
_IMPULSE = 6


class Fits(NamedTuple):
    """Energies, of windows scaled to a mean power of 1. Each block has a gain of its own."""

    #: Up to each sample, a column for each window.
    running: NDArray[np.float32]
    #: Left by the packet, by the points nearest to the samples, by a constant, and by a tone too.
    packet: Reals
    points: Reals
    constant: Reals
    tone: Reals


def send(link: Link, messages: Bits) -> NDArray[np.complex64]:
    """`link.transmit` by its kernel, as that alone would take longer than receiving."""
    planes = to_planes(messages).ravel()
    rows = transmit(link, np.concatenate([planes, crc_parity(link, planes)]))
    return rows.T[: len(messages)].copy().view(np.complex64)


def fit(link: Link, samples: Complexes, messages: Bits) -> Fits:
    data = link.constellation
    running, varying, left = _fit(
        samples, send(link, messages), np.append(link.pilot_indices[:, 0], link.symbols),
        link.pilot_symbols, (QPSK.grid_step, data.grid_step), data.outer_boundary,
    )  # fmt: skip
    # At twice the resolution the strongest line has at least 81 % of a tone.
    line = np.abs(fft(varying, next_fast_len(2 * link.symbols))).max(axis=1) ** 2 / link.symbols
    return Fits(running, left[0], left[1], left[2], left[2] - line)


@kernel
def _fit(
    samples: Complexes,
    sent: NDArray,
    edges: NDArray,
    pilots: int,
    steps: tuple[float, float],
    outermost: int,
) -> tuple[NDArray, NDArray, Reals]:
    windows, symbols = samples.shape
    running, left = np.empty((symbols, windows), np.float32), np.zeros((3, windows))
    varying, power = np.zeros((windows, symbols), np.complex64), np.empty(symbols)
    for window in range(windows):
        for n in range(symbols):
            power[n] = samples[window, n].real ** 2 + samples[window, n].imag ** 2
        scale, energy = 1 / max(power.mean(), 1e-300), 0.0
        for block in range(len(edges) - 1):
            first, end = edges[block], edges[block + 1]
            limit = _IMPULSE * power[first:end].mean()
            total, match, weight, count, before = 0j, 0j, 0.0, 0, energy
            for n in range(first, end):
                if power[n] <= limit:
                    y, x = samples[window, n], sent[window, n]
                    total, match = total + y, match + y * x.conjugate()
                    weight, count = weight + x.real**2 + x.imag**2, count + 1
                    energy += scale * power[n]
                running[n, window] = energy
            left[0, window] += energy - before - scale * abs(match) ** 2 / weight
            left[2, window] += energy - before - scale * abs(total) ** 2 / count

            mean, gain = total / count, max(abs(match) / weight, 1e-150)
            turn, error = np.exp(-1j * np.angle(match)), 0.0
            for n in range(first, end):
                if power[n] <= limit:
                    varying[window, n] = (samples[window, n] - mean) * np.sqrt(scale)
                    is_data, y = int(n >= first + pilots), samples[window, n] * turn
                    spacing = 2 * gain * steps[is_data]
                    for axis in (abs(y.real), abs(y.imag)):
                        level = min(np.floor(axis / spacing), is_data * outermost)
                        error += (axis - (level + 0.5) * spacing) ** 2
            left[1, window] += scale * error
    return running, varying, left
