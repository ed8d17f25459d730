"""The receiver of the paper's section IV, and our refinements. Pilot arrays have a row a block."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    Bits,
    Complexes,
    Flags,
    Integers,
    Reals,
    as_complexes,
    merge_last_axes,
    pick_trial,
)
from ..errors import check_number
from ..link.pilot import resolve_rotation
from ..link.receiver import PHASE_OFFSETS
from ..link.settings import Link
from ..link.transmitter import assemble, crc_input, pilot_sequence
from ..link.whitening import is_idle
from ..modulation import QPSK
from ..polar.code import Code
from ..polar.rules import Rules
from ..polar.search import Search
from .refiner import reestimate, refine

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
    #: Only for a link with whitening.
    idle: Flags | None = None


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
        rotation, pilot_message = decode_blind(link, code, pilots, noise_variance, decode)
    else:
        rotation = np.zeros(pilots.shape[:-1], np.int64)
        pilot_message = np.zeros((*pilots.shape[:-1], 0), np.uint8)
    pilot_estimate = estimate_channel(pilots, pilot_sequence(link, pilot_message))

    estimate = refine(link, data, pilot_estimate)
    decoded = decode_data(link, data, estimate, noise_variance, pilot_message, decode)
    for _ in range(link.receiver.refinement.retries):
        failed = ~assemble(link, pilot_message, decoded)[1]
        if not failed.any():
            break
        sent = link.constellation.modulate(link.data_code.encode(decoded[failed]))
        better = reestimate(link, data[failed], sent, np.abs(sent) ** 2, pilot_estimate[failed])
        estimate = estimate.copy()
        estimate[failed] = better
        decoded[failed] = decode_data(
            link, data[failed], better, noise_variance, pilot_message[failed], decode
        )
    received, crc_ok = assemble(link, pilot_message, decoded)
    idle = detect_idle(link, samples) if link.whitening else None
    if idle is not None:
        crc_ok = np.asarray(crc_ok & ~idle)
    return Reception(rotation, pilot_message, estimate, decoded, received, crc_ok, idle)


def decode_blind(
    link: Link, code: Code, pilots: Complexes, noise_variance: float, decode: Decoder
) -> tuple[Integers, Bits]:
    """Each block's rotation and bits, from the phase hypothesis whose answer fits it best."""
    offsets = np.array(PHASE_OFFSETS[: link.receiver.refinement.phase_hypotheses]) / 32
    copies = pilots[..., None, :]
    magnitude = estimate_magnitude(copies, noise_variance)
    derotated = derotate(copies, vvpe(copies) + offsets)
    llr = code.recover(QPSK.demap(derotated, magnitude[..., None], noise_variance))
    rotation, message = resolve_rotation(code, decode(link.pilot_search, llr, code.frozen, None))
    best = np.abs(estimate_channel(copies, pilot_sequence(link, message))).argmax(axis=-1)
    return pick_trial(rotation, best), pick_trial(message, best)


def decode_data(
    link: Link,
    data: Complexes,
    estimate: Complexes,
    noise_variance: float,
    pilot_message: Bits,
    decode: Decoder,
) -> Bits:
    demapped = link.constellation.demap(
        data,
        estimate[..., link.data_blocks],
        noise_variance * (1 + 1 / link.pilot_symbols),  # the estimate's error counts as noise
        exact=link.receiver.demapper == "exact",
    )
    llr, prefix = link.data_code.recover(demapped), crc_input(link, merge_last_axes(pilot_message))
    return decode(link.data_search, llr, link.data_code.frozen, prefix)


def detect_idle(link: Link, samples: Complexes) -> Flags:
    """Whether each window changes quadrant too regularly to be a packet."""
    negative = np.stack([samples.real, samples.imag], axis=-1) < 0
    return is_idle(negative, link.least_changes, link.least_turns)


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
