"""The fixed-point receiver: the stages of the floating-point one, under the same names."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Bits, Flags, Integers, as_words, merge_last_axes
from ..errors import InputError
from ..link.pilot import resolve_rotation
from ..link.settings import Link
from ..link.transmitter import assemble, pilot_sequence
from ..polar.code import Code
from .blind import demap_pilots, derotate, estimate_magnitude, to_polar, vvpe
from .decoder import rules
from .demapper import choose_shift, demap, measure_spacing
from .estimator import correlate, estimate_channel, estimate_noise
from .words import largest, saturate


@dataclass(frozen=True)
class BlindStages:
    """The output of each stage of blind pilot decoding, with one row for each block."""

    radius: Integers
    angle: Integers
    magnitude: Integers
    phase: Integers
    derotated: Integers
    pilot_demapped: Integers
    pilot_llr: Integers
    pilot_decoded: Bits
    rotation: Integers
    pilot_message: Bits


@dataclass(frozen=True)
class Reception:
    """The output of each stage. `blind` is None for the pilot-aided baseline."""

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

    def stages(self) -> dict[str, np.ndarray]:
        """Every output by the name of its vector file, in the order of the pipeline."""
        coherent = {name: value for name, value in vars(self).items() if name != "blind"}
        return (vars(self.blind) if self.blind else {}) | coherent


def receive(link: Link, samples: ArrayLike) -> Reception:
    """Decode packets of shape (..., `link.symbols`, 2). Neither level nor noise need be known."""
    arithmetic = link.arithmetic
    words = saturate(as_packets(link, samples), arithmetic.sample_bits)
    pilots, data = words[..., link.pilot_indices, :], words[..., link.data_indices, :]

    blind = decode_blind(link, link.pilot_code, pilots) if link.pilot_code else None
    pilot_message = blind.pilot_message if blind else np.zeros((*pilots.shape[:-2], 0), np.uint8)
    reencoded = pilot_sequence(link, pilot_message)

    products = correlate(pilots, reencoded)
    estimate = estimate_channel(link, products)
    noise = estimate_noise(link, products)
    spacing = measure_spacing(link, estimate)
    shift = choose_shift(link, spacing, noise)
    demapped = demap(link, data, estimate, spacing, shift)
    llr = link.data_code.recover(demapped, largest(arithmetic.llr_bits))
    decoded = link.data_search.decode(
        llr, link.data_code.frozen, rules(arithmetic), merge_last_axes(pilot_message)
    )
    received, crc_ok = assemble(link, pilot_message, decoded)
    return Reception(
        blind, reencoded, estimate, noise, spacing, shift, demapped, llr, decoded, received, crc_ok
    )


def decode_blind(link: Link, code: Code, pilots: Integers) -> BlindStages:
    arithmetic = link.arithmetic
    radius, angle = to_polar(pilots, arithmetic)
    magnitude = estimate_magnitude(link, radius)
    phase = vvpe(radius, angle, arithmetic)
    derotated = derotate(pilots, phase, arithmetic)
    demapped = demap_pilots(link, derotated, magnitude)
    llr = code.recover(demapped, largest(arithmetic.llr_bits))
    decoded = link.pilot_search.decode(llr, code.frozen, rules(arithmetic))
    rotation, message = resolve_rotation(code, decoded)
    return BlindStages(
        radius, angle, magnitude, phase, derotated, demapped, llr, decoded, rotation, message
    )


def as_packets(link: Link, samples: ArrayLike) -> Integers:
    words = as_words("samples", samples, link.arithmetic.sample_bits)
    if words.shape[-2:] != (link.symbols, 2):
        raise InputError(f"samples must end in the axes ({link.symbols}, 2), not {words.shape}")
    return words
