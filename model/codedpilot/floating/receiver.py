"""The receiver of the paper's section IV, stage by stage. Pilot arrays have a row per block."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Complexes, Flags, Integers, Reals, as_complexes, merge_last_axes
from ..errors import check_number
from ..link.pilot import resolve_rotation
from ..link.settings import Link
from ..link.transmitter import assemble, pilot_sequence
from ..modulation import QPSK
from ..polar.rules import Rules
from ..polar.search import Search

#: Takes a search, LLRs, a frozen set, and the bits that the CRC covers before the code's own.
Decoder = Callable[[Search, Reals, Flags, Bits | None], Bits]


@dataclass(frozen=True)
class Reception:
    """What the receiver made of each packet. `rotation` is 0 for the baseline."""

    rotation: Integers
    pilot_message: Bits
    estimate: Complexes
    data_decoded: Bits
    received: Bits
    crc_ok: Flags


def receive(link: Link, samples: ArrayLike, noise_variance: float) -> Reception:
    """Decode packets of `link.symbols` complex samples, given the noise variance σ²."""
    check_number("noise_variance", noise_variance, 0, 1e30)
    packets = as_complexes("samples", samples, link.symbols)
    return run(link, packets, noise_variance, _decode)


def _decode(search: Search, llr: Reals, frozen: Flags, prefix: Bits | None) -> Bits:
    return search.decode(llr, frozen, Rules(), prefix)


def run(link: Link, samples: Complexes, noise_variance: float, decode: Decoder) -> Reception:
    # A noiseless packet is taken as 120 dB clean, which keeps its LLRs finite.
    noise_variance = max(noise_variance, 1e-12 * float(np.abs(samples).max(initial=1e-100)) ** 2)
    pilots, data = samples[..., link.pilot_indices], samples[..., link.data_indices]

    if code := link.pilot_code:
        magnitude = estimate_magnitude(pilots, noise_variance)
        derotated = derotate(pilots, vvpe(pilots))
        pilot_llr = code.recover(QPSK.demap(derotated, magnitude[..., None], noise_variance))
        pilot_decoded = decode(link.pilot_search, pilot_llr, code.frozen, None)
        rotation, pilot_message = resolve_rotation(code, pilot_decoded)
    else:
        rotation = np.zeros(pilots.shape[:-1], np.int64)
        pilot_message = np.zeros((*pilots.shape[:-1], 0), np.uint8)

    estimate = estimate_channel(pilots, pilot_sequence(link, pilot_message))
    demapped = link.constellation.demap(
        data,
        estimate[..., link.data_blocks],
        noise_variance * (1 + 1 / link.pilot_symbols),  # the estimate's error counts as noise
        exact=link.receiver.demapper == "exact",
    )
    data_llr, prefix = link.data_code.recover(demapped), merge_last_axes(pilot_message)
    data_decoded = decode(link.data_search, data_llr, link.data_code.frozen, prefix)
    received, crc_ok = assemble(link, pilot_message, data_decoded)
    return Reception(rotation, pilot_message, estimate, data_decoded, received, crc_ok)


def estimate_magnitude(pilots: Complexes, noise_variance: float) -> Reals:
    """|ĥ| from the pilots' power.

    The paper clamps the power at 0, which would erase every LLR of a weak pilot. Min-sum ignores
    their scale, so any positive floor keeps them.
    """
    power = np.mean(np.abs(pilots) ** 2, axis=-1)
    return np.sqrt(np.maximum(power - noise_variance, 1e-6 * power))


def vvpe(pilots: Complexes) -> Reals:
    """The channel's phase in turns, to within a quarter turn (Viterbi and Viterbi)."""
    total = np.sum(np.abs(pilots) * np.exp(4j * np.angle(pilots)), axis=-1)
    return np.angle(-total) / (8 * np.pi)  # the fourth power of a QPSK point is -1


def derotate(pilots: Complexes, phase_turns: Reals) -> Complexes:
    return pilots * np.exp(-2j * np.pi * phase_turns)[..., None]


def estimate_channel(pilots: Complexes, pilot_coded: Bits) -> Complexes:
    """The maximum-likelihood gain ĥ, given the pilot symbols."""
    return np.mean(pilots * QPSK.modulate(pilot_coded).conj(), axis=-1)
