"""From a block's pilot samples to their bits, with no knowledge of the channel."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic import Arithmetic
from ..arrays import Bits, Integers, Stages, merge_last_axes, pick_trial
from ..link.pilot import resolve_rotation
from ..link.settings import Link
from ..link.transmitter import pilot_sequence
from ..polar.code import Code
from . import cordic
from .constants import FRACTION_BITS, constants, phase_offsets
from .decoder import rules
from .estimator import correlate, estimate_channel
from .words import largest, round_shift, saturate, shift_to_fit, wrap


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


def decode_blind(link: Link, code: Code, pilots: Integers) -> tuple[BlindStages, Stages]:
    """Decode each pilot at every phase hypothesis, and keep the answer that fits it best."""
    arithmetic = link.arithmetic
    radius, angle = to_polar(pilots, arithmetic)
    magnitude = estimate_magnitude(link, radius)
    phase = vvpe(radius, angle, arithmetic)

    phases, copies = phase[..., None] + np.array(phase_offsets(link)), pilots[..., None, :, :]
    derotated = derotate(copies, phases, arithmetic)
    demapped = demap_pilots(link, derotated, magnitude[..., None])
    llr = code.recover(demapped, largest(arithmetic.llr_bits))
    decoded = link.pilot_search.decode(llr, code.frozen, rules(arithmetic))
    rotation, message = resolve_rotation(code, decoded)

    estimates = estimate_channel(link, correlate(copies, pilot_sequence(link, message)))
    best = (estimates**2).sum(axis=-1).argmax(axis=-1)  # the first of equals
    kept = (pick_trial(x, best) for x in (derotated, demapped, llr, decoded, rotation, message))
    trials = {"trial_phase": phases, "trial_decoded": decoded, "trial_estimate": estimates}
    return BlindStages(radius, angle, magnitude, phase, *kept), trials | {"hypothesis": best}


def _widen(pilots: Integers, arithmetic: Arithmetic) -> tuple[Integers, Integers]:
    wide = pilots << arithmetic.cordic_guard_bits
    return wide[..., 0], wide[..., 1]


def to_polar(pilots: Integers, arithmetic: Arithmetic) -> tuple[Integers, Integers]:
    return cordic.to_polar(*_widen(pilots, arithmetic), arithmetic)


def estimate_magnitude(link: Link, radius: Integers) -> Integers:
    """The mean of |y|. It only scales LLRs, so the paper's noise term and root are not needed."""
    return round_shift(radius.sum(axis=-1) * constants(link).mean, FRACTION_BITS)


def vvpe(radius: Integers, angle: Integers, arithmetic: Arithmetic) -> Integers:
    """The channel's phase, from -1/8 turn to just under +1/8: a quarter of ∠(-Σ |y|·e^(j4∠y))."""
    x, y = cordic.rotate(radius, np.zeros_like(radius), 4 * angle, arithmetic)
    growth = (radius.shape[-1] - 1).bit_length()  # dropped again, so one CORDIC width serves all
    _, total = cordic.to_polar(x.sum(axis=-1) >> growth, y.sum(axis=-1) >> growth, arithmetic)
    half_turn = 1 << (arithmetic.angle_bits - 1)
    return wrap(total + half_turn, arithmetic.angle_bits) >> 2


def derotate(pilots: Integers, phase: Integers, arithmetic: Arithmetic) -> Integers:
    turned = cordic.rotate(*_widen(pilots, arithmetic), -phase[..., None], arithmetic)
    return np.stack(turned, axis=-1)


def demap_pilots(link: Link, derotated: Integers, magnitude: Integers) -> Integers:
    """QPSK LLRs are I and Q, shifted until the magnitude just fits an LLR, and by `pilot_shift`."""
    bits = link.arithmetic.llr_bits
    shift = shift_to_fit(magnitude, bits) + constants(link).pilot_shift
    return saturate(round_shift(merge_last_axes(derotated), shift[..., None]), bits)
