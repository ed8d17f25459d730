"""What a recording holds, when nothing in it decodes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Reals
from ..link.settings import Link
from ..radio import floating
from ..radio.bursts import Bursts
from ..radio.plan import plan_of
from .tuner import LARGEST, Tuner, Tuning, as_complex, centred

_EXCERPT_SYMBOLS = 1 << 17
_MOST_SAMPLES = 1 << 21
#: The widest that the front end searches, which is more than a spectrum's centre is wrong by.
_WIDEST = 0.1


class Excerpt:
    """Cuts a stream into stretches of one size, and keeps the one with the loudest moment."""

    def __init__(self, samples_per_symbol: float) -> None:
        self._size = min(round(_EXCERPT_SYMBOLS * samples_per_symbol), _MOST_SAMPLES)
        self._stride = max(int(samples_per_symbol), 1)
        self._held: list[NDArray] = []
        self._first = 0
        self._best: tuple[float, int, NDArray] = (-1.0, 0, np.empty((0, 2), np.float32))

    def watch(self, stored: NDArray) -> NDArray:
        self._held.append(stored)
        while sum(map(len, self._held)) >= self._size:
            joined = np.concatenate(self._held) if len(self._held) > 1 else self._held[0]
            self._weigh(joined[: self._size])
            self._held = [joined[self._size :]] if len(joined) > self._size else []
            self._first += self._size
        return stored

    def loudest(self) -> tuple[int, NDArray]:
        """Its first sample's number, and its stored values."""
        if self._held:
            self._weigh(np.concatenate(self._held))
        return self._best[1:]

    def _weigh(self, stretch: NDArray) -> None:
        with np.errstate(all="ignore"):
            values = stretch[:: self._stride, 0].astype(np.float64)
            spread = values[: len(values) // 64 * 64].reshape(-1, 64).var(axis=1)
        if (loudness := float(np.nan_to_num(spread).max(initial=0))) > self._best[0]:
            self._best = (loudness, self._first, stretch)


def as_signal(stored: NDArray, swap_iq: bool) -> Complexes:
    """Without DC, and with a peak of 1 at most."""
    parts = centred(stored[:, ::-1] if swap_iq else stored)
    parts[~(np.abs(parts) < LARGEST)] = 0
    signal = as_complex(parts).astype(complex)
    signal -= signal.sum() / max(len(signal), 1)
    return signal / np.abs(signal).max(initial=1e-300)


def diagnose(link: Link, tuning: Tuning, stored: NDArray) -> Iterator[str]:
    """Sentences on why none of these samples decode."""
    if len(stored) < plan_of(link).length * tuning.samples_per_symbol:
        yield f"no bursts: its {len(stored)} samples are fewer than one has"
        return
    if (stored == stored[0]).all():
        yield "no bursts: it is silent"
        return
    if (share := _clipped_share(stored)) > 0.01:
        yield f"clipping: {share:.0%} of its values are at full scale: lower the gain"
    # Without a rate in Hz, frequencies count symbol rates.
    hertz, rate = tuning.sample_rate is not None, tuning.sample_rate or tuning.samples_per_symbol
    tuning, symbol_rate = replace(tuning, sample_rate=rate), rate / tuning.samples_per_symbol
    centre = rate * _find_centre(as_signal(stored, tuning.swap_iq), tuning.samples_per_symbol)

    def explain_offset(offset: float) -> Iterator[str]:
        error = (offset - tuning.offset) / symbol_rate
        if abs(error) > tuning.radio.max_frequency_offset:
            cure = f"give --tuning-offset {offset:.0f}" if hertz else "retune"
            wider = ", or raise max_frequency_offset" if abs(error) < _WIDEST else ""
            yield (
                f"the frequency offset is out of range: {error:+.3f} of the symbol rate, where "
                f"max_frequency_offset = {tuning.radio.max_frequency_offset:g}: {cure}{wider}"
            )

    for mirrored, offset in ((0, centre), (0, tuning.offset), (1, -centre), (1, tuning.offset)):
        trial = replace(tuning, offset=offset, swap_iq=tuning.swap_iq != bool(mirrored))
        if len(found := _search_widely(link, trial, stored)):
            if mirrored:
                cure = "drop" if tuning.swap_iq else "give"
                yield f"its spectrum is mirrored, or I and Q are swapped: {cure} --swap-iq"
            reasons = [*explain_offset(offset + symbol_rate * np.median(found.frequency_offset))]
            yield from reasons
            if mirrored or reasons:
                return
    lengths, snr_db = _measure_bursts(link, replace(tuning, offset=centre), stored)
    if not len(lengths):
        yield "no bursts: only steady noise or a steady signal"
        return
    length, expected = float(np.median(lengths)), plan_of(link).length
    if abs(centre - tuning.offset) > (tuning.radio.max_frequency_offset + _WIDEST) * symbol_rate:
        yield from explain_offset(centre)
    if abs(length - expected) > 0.05 * expected + 4:
        yield (
            f"bursts of another length: about {length:.0f} symbols, where this link's have "
            f"{expected}: check the link file and the sample rate"
        )
    else:
        yield (
            f"bursts of this link's length, about {min(snr_db, 60):.0f} dB above the noise, do not "
            "decode: they are too weak or distorted, or of another link"
        )


def _clipped_share(stored: NDArray) -> float:
    """Values pile up at both extremes, and not for want of others between."""
    low, high = stored.min(), stored.max()
    if stored.dtype.kind != "f" and int(high) - int(low) < 32:
        return 0.0
    return float(np.mean((stored == low) | (stored == high)))


def _find_centre(signal: Complexes, samples_per_symbol: float) -> float:
    """Of the band as wide as a link's that has the most power, in turns for each sample."""
    from scipy.ndimage import uniform_filter1d

    size = min(round(128 * samples_per_symbol), len(signal))
    power = (np.abs(np.fft.fft(signal[: len(signal) // size * size].reshape(-1, size))) ** 2).sum(0)
    for _ in range(2):  # a triangle, which has one top
        power = uniform_filter1d(power, round(size / samples_per_symbol) | 1, mode="wrap")
    return float(np.fft.fftfreq(size)[power.argmax()])


def _search_widely(link: Link, tuning: Tuning, stored: NDArray) -> Bursts:
    from ..radio.stream import receive

    wide = replace(link, radio=replace(tuning.radio, max_frequency_offset=_WIDEST))
    found = Bursts.join(
        [Bursts.none(link), *receive(wide, Tuner(tuning, stored.dtype).tune([stored]))]
    )
    return found[found.passed]


def _measure_bursts(link: Link, tuning: Tuning, stored: NDArray) -> tuple[Reals, float]:
    """The lengths in symbols of what stands out of the noise, and by how many dB it does."""
    plan, words = plan_of(link), np.concatenate([*Tuner(tuning, stored.dtype).tune([stored])])
    words = words[: round(len(stored) * plan.radio.samples_per_symbol / tuning.samples_per_symbol)]
    energy = (np.abs(floating.match_filter(plan, as_signal(words, False))) ** 2).sum(axis=1)
    energy = energy[plan.radio.tail_symbols :]  # what follows is the recording's own
    # A short window parts close bursts, and a long one shows weak ones. Noise alone stays below
    # these contrasts. An edge is where a window is `share` full.
    for window, contrast, share in ((8, 30, 0.125), (48, 2.5, 0.5)):
        smooth = np.convolve(energy, np.ones(min(window, len(energy))), "valid")
        floor, top = np.quantile(smooth, 0.005) + 1e-9 * smooth.max(), smooth.max()
        if top > contrast * floor:
            level = np.median(smooth[smooth > (top + floor) / 2.5])
            floor = np.median(smooth[smooth <= floor + share * (level - floor)])
            edges = np.flatnonzero(np.diff(np.pad(smooth > floor + share * (level - floor), 1)))
            lengths = np.diff(edges)[::2] - window * (1 - 2 * share)
            # Weighted by length, so that flickers at the edges do not count.
            weighted = lengths.repeat(np.maximum(lengths, 0).astype(int))
            return weighted, float(10 * np.log10(level / max(floor, 1e-9 * level) - 1 + 1e-9))
    return np.empty(0), 0.0
