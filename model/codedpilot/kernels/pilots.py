"""Blind pilot decoding, 64 packets at a time. A *trial* is one block at one phase hypothesis."""

import numpy as np

from ..arrays import pick_trial
from ..fixed.constants import arctangents, constants, estimate_shift, phase_offsets
from ..fixed.decoder import rules
from ..fixed.receiver import Stages
from ..fixed.words import largest
from ..link.settings import Link
from ..polar.code import Code
from . import blind, coding, coherent
from .decoder import Decoder
from .layout import Planes, Rows
from .simd import LANES
from .transmitter import pilot_sequence


class BlindDecoder:
    """`fixed.receiver.decode_blind` for one link."""

    def __init__(self, link: Link, code: Code) -> None:
        self._link, self._code, self._constants = link, code, constants(link)
        self._decoder = Decoder(code.frozen, rules(link.arithmetic), link.pilot_search)
        self._offsets = np.array(phase_offsets(link))
        self._trial_indices = link.pilot_indices.repeat(self._offsets.size, axis=0)
        steps = np.array(arctangents(link.arithmetic))
        self._cordic = (steps, link.arithmetic.angle_bits, link.arithmetic.cordic_guard_bits)

    def decode_rows(self, samples: Rows) -> Stages:
        """The stages from `derotated` to `pilot_decoded` have a row for each trial."""
        link, code, llr_bits = self._link, self._code, self._link.arithmetic.llr_bits
        polar, magnitude, phase = blind.vvpe(
            samples, link.pilot_indices, *self._cordic, self._constants.mean
        )
        derotated, demapped = blind.demap_pilots(
            samples, link.pilot_indices, magnitude, phase, self._offsets,
            *self._cordic, self._constants.pilot_shift, llr_bits,
        )  # fmt: skip
        llr = np.empty((len(demapped), code.length, LANES), np.int8)
        decoded = np.empty((len(demapped), code.information_bits), np.uint64)
        messages = np.empty((len(demapped), link.pilot_bits), np.uint64)
        for trial, sent in enumerate(demapped):
            coding.recover(
                sent, code.positions, code.shortened, largest(llr_bits), self._decoder.llr
            )
            decoded[trial] = self._decoder.decode_rows()
            llr[trial] = self._decoder.llr
            messages[trial] = coding.undo_swap(decoded[trial], code.information_indices)
        return {
            "radius": polar[0],
            "angle": polar[1],
            "magnitude": magnitude,
            "phase": phase,
            "derotated": derotated,
            "pilot_demapped": demapped,
            "pilot_llr": llr,
            "pilot_decoded": decoded,
            "pilot_message": messages,
        } | (self._choose(samples, messages) if link.receiver.refined else {})

    def complete(self, stages: Stages) -> Stages:
        """Given those stages frame-first, what it takes to make them the definition's."""
        more = {}
        if self._link.receiver.refined:
            more["trial_phase"] = stages["phase"][..., None] + self._offsets
            for name in ("derotated", "pilot_demapped", "pilot_llr", "pilot_decoded"):
                trials = stages[name].reshape(*more["trial_phase"].shape, *stages[name].shape[2:])
                more[name] = pick_trial(trials, stages["hypothesis"])
            more["trial_decoded"] = trials
        return more | {"rotation": (stages | more)["pilot_decoded"][..., -2:] @ np.array([1, 2])}

    def _choose(self, samples: Rows, messages: Planes) -> Stages:
        link, trials = self._link, (self._link.blocks, self._offsets.size)
        estimates, _ = coherent.estimate_channel(
            samples, self._trial_indices, pilot_sequence(link, messages),
            self._constants.estimate, 0, estimate_shift(link.arithmetic),
            link.arithmetic.estimate_bits,
        )  # fmt: skip
        estimates = estimates.reshape(*trials, 2, LANES)
        best = (estimates * estimates).sum(axis=2).argmax(axis=1)
        wins = best[:, None] == np.arange(self._offsets.size)[:, None]
        masks = np.packbits(wins, axis=-1, bitorder="little").view("<u8")
        message = np.bitwise_or.reduce(messages.reshape(*trials, -1) & masks, axis=1)
        return {"trial_estimate": estimates, "hypothesis": best, "pilot_message": message}
