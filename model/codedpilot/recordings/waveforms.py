"""The samples that a recording has for each message."""

import numpy as np

from ..arrays import Bits, Complexes
from ..link.settings import Link
from ..link.transmitter import transmit
from ..radio import floating
from .resampler import Resampler

#: A burst's RMS level. Its peaks then stay below 1, the full scale of a radio's floats.
BURST_LEVEL = 0.5


def waveforms(link: Link, messages: Bits, sample_rate: float | None) -> Complexes:
    """A row for each. Bursts are resampled one by one, so that gaps stay exact zeros."""
    if link.radio is None:
        return transmit(link, messages)
    bursts, own_rate = BURST_LEVEL * floating.transmit(link, messages), link.radio.sample_rate
    if own_rate and sample_rate and own_rate != sample_rate:
        return Resampler(link.radio, own_rate, sample_rate).whole(bursts)
    return bursts


def waveform_samples(link: Link, sample_rate: float | None) -> int:
    if link.radio is None:
        return link.symbols
    return int(waveforms(link, np.zeros((1, link.message_bits), np.uint8), sample_rate).shape[1])
