"""The fixed-point receiver: the stages of the floating-point one, under the same names."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Flags, Integers, Stages, as_words, merge_last_axes
from ..errors import InputError
from ..link.settings import Link
from ..link.transmitter import assemble, crc_input, pilot_sequence
from .blind import BlindStages, decode_blind
from .decoder import rules
from .demapper import demap
from .estimator import correlate, estimate_channel, estimate_noise
from .idle import detect_idle
from .refiner import decided, reestimate, refine
from .scaler import scale
from .words import largest, saturate


@dataclass(frozen=True)
class Reception:
    """The output of each stage. `blind` is None for the pilot-aided baseline.

    Where the refined receiver tries more than once, these are of the try that it keeps, and
    `refinement` has the stages that only it has. Only a link with whitening has `idle`.
    """

    blind: BlindStages | None
    pilot_reencoded: Bits
    estimate: Integers
    noise: Integers
    spacing: Integers
    llr_shift: Integers
    data_demapped: Integers
    data_llr: Integers
    data_decoded: Bits
    received: Bits
    crc_ok: Flags
    refinement: Stages = field(default_factory=dict)
    idle: Flags | None = None

    def stages(self) -> Stages:
        """Every output by the name of its vector file."""
        own = {name: output for name, output in vars(self).items() if output is not None}
        blind, refinement = own.pop("blind", None), own.pop("refinement")
        return (vars(blind) if blind else {}) | own | refinement


def receive(link: Link, samples: ArrayLike) -> Reception:
    """Decode packets of shape (..., `link.symbols`, 2). Neither level nor noise need be known."""
    words = saturate(as_packets(link, samples), link.arithmetic.sample_bits)
    pilots, data = words[..., link.pilot_indices, :], words[..., link.data_indices, :]

    blind, trials = decode_blind(link, link.pilot_code, pilots) if link.pilot_code else (None, {})
    pilot_message = blind.pilot_message if blind else np.zeros((*pilots.shape[:-2], 0), np.uint8)
    reencoded = pilot_sequence(link, pilot_message)
    products = correlate(pilots, reencoded)
    pilot_estimate, noise = estimate_channel(link, products), estimate_noise(link, products)

    estimates = [pilot_estimate, *refine(link, data, pilot_estimate)]
    kept = decode_data(link, data, estimates[-1], noise, pilot_message)
    retried = np.zeros(noise.shape, np.int64)
    for _ in range(link.receiver.refinement.retries):
        estimate = reestimate(link, data, *decided(link, kept["data_decoded"]), pilot_estimate)
        again, failed = decode_data(link, data, estimate, noise, pilot_message), ~kept["crc_ok"]
        kept = {name: np.where(failed.T, again[name].T, old.T).T for name, old in kept.items()}
        retried = retried + failed

    if link.whitening:
        idle = detect_idle(link, words)
        kept |= {"idle": idle, "crc_ok": np.asarray(kept["crc_ok"] & ~idle)}
    extras = trials | {"refining": np.stack(estimates, axis=-2), "retried": retried}
    refinement = extras if link.receiver.refined else {}
    return Reception(blind, reencoded, noise=noise, refinement=refinement, **kept)


def decode_data(
    link: Link, data: Integers, estimate: Integers, noise: Integers, pilot_message: Bits
) -> Stages:
    spacing, shift = scale(link, estimate, noise)
    demapped = demap(link, data, estimate, spacing, shift)
    llr = link.data_code.recover(demapped, largest(link.arithmetic.llr_bits))
    prefix = crc_input(link, merge_last_axes(pilot_message))
    decoded = link.data_search.decode(llr, link.data_code.frozen, rules(link.arithmetic), prefix)
    received, crc_ok = assemble(link, pilot_message, decoded)
    return {
        "estimate": estimate,
        "spacing": spacing,
        "llr_shift": shift,
        "data_demapped": demapped,
        "data_llr": llr,
        "data_decoded": decoded,
        "received": received,
        "crc_ok": crc_ok,
    }


def as_packets(link: Link, samples: ArrayLike) -> Integers:
    words = as_words("samples", samples, link.arithmetic.sample_bits)
    if words.shape[-2:] != (link.symbols, 2):
        raise InputError(f"samples must end in the axes ({link.symbols}, 2), not {words.shape}")
    return words
