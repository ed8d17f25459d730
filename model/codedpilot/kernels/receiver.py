"""The fixed-point receiver, 64 packets at a time."""

import numpy as np

from ..arrays import Integers
from ..fixed.constants import (
    WEIGHT_FRACTION_BITS,
    arctangents,
    constants,
    estimate_shift,
    power_shift,
)
from ..fixed.decoder import rules
from ..fixed.words import largest, saturate
from ..link.settings import Link
from ..polar.code import Code
from . import blind, coding, coherent, words
from .decoder import Decoder
from .layout import Rows, from_planes, from_rows, to_rows
from .simd import LANES
from .transmitter import crc_parity, pilot_sequence

Stages = dict[str, np.ndarray]


class FixedReceiver:
    """`fixed.receive` for one link. An instance owns working memory: one to a thread."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._constants = constants(link)
        self._arctangents = np.array(arctangents(link.arithmetic))
        self._data = Decoder(link.data_code.frozen, rules(link.arithmetic), link.data_search)
        if link.pilot_code:
            self._pilot = Decoder(link.pilot_code.frozen, rules(link.arithmetic), link.pilot_search)
        # z and d stay below 2^(sample_bits + estimate_bits - 1), and demapping adds up to
        # 2^(bits_per_axis - 1) such terms, which leaves a bit for rounding and one for the sign.
        widest = link.arithmetic.sample_bits + link.arithmetic.estimate_bits
        widest += link.constellation.bits_per_axis
        self._demapper_type = np.int32 if widest <= 30 else np.int64

    def quantise(self, samples: Rows) -> Rows:
        arithmetic = self._link.arithmetic
        return words.quantise(samples, arithmetic.sample_fraction_bits, arithmetic.sample_bits)

    def receive_rows(self, samples: Rows) -> Stages:
        """Every stage's output as rows or planes, valid until the next call."""
        link, arithmetic, fixed = self._link, self._link.arithmetic, self._constants
        stages = self._decode_blind(link.pilot_code, samples) if link.pilot_code else {}
        pilot_message = stages.get("pilot_message", np.empty((link.blocks, 0), np.uint64))
        reencoded = pilot_sequence(link, pilot_message)
        estimate, noise = coherent.estimate_channel(
            samples, link.pilot_indices, reencoded,
            fixed.estimate, fixed.noise, estimate_shift(arithmetic), arithmetic.estimate_bits,
        )  # fmt: skip
        spacing, shift = coherent.choose_shift(
            estimate, noise, fixed.grid_step, power_shift(arithmetic),
            fixed.noise_weight, power_shift(arithmetic, WEIGHT_FRACTION_BITS), arithmetic.llr_bits,
        )  # fmt: skip
        dtype = self._demapper_type
        demapped = coherent.demap(
            samples, link.data_indices, link.data_blocks,
            estimate.astype(dtype), spacing.astype(dtype), shift.astype(dtype),
            link.constellation.bits_per_axis, arithmetic.llr_bits,
        )  # fmt: skip
        self._recover(link.data_code, demapped, self._data.llr)
        decoded = self._data.decode_rows(pilot_message.ravel())
        protected = np.concatenate([pilot_message.ravel(), decoded])
        return stages | {
            "pilot_reencoded": reencoded,
            "estimate": estimate.reshape(link.blocks, 2, LANES),
            "noise": noise[0],
            "spacing": spacing,
            "llr_shift": shift[0],
            "data_demapped": demapped,
            "data_llr": self._data.llr,
            "data_decoded": decoded,
            "received": protected[: link.message_bits],
            "crc_ok": np.asarray(~np.bitwise_or.reduce(crc_parity(link, protected))),
        }

    def receive(self, samples: Integers) -> Stages:
        """What `fixed.receive(link, samples).stages()` gives for up to 64 packets."""
        rows = to_rows(saturate(samples, self._link.arithmetic.sample_bits), np.int32)
        stages = {
            name: np.array((from_planes if array.dtype == np.uint64 else from_rows)(array))
            for name, array in self.receive_rows(rows).items()
        }
        if "pilot_decoded" in stages:
            stages["rotation"] = stages["pilot_decoded"][..., -2:] @ np.array([1, 2])
        return {name: array[: len(samples)] for name, array in stages.items()}

    def _decode_blind(self, code: Code, samples: Rows) -> Stages:
        link, arithmetic, fixed = self._link, self._link.arithmetic, self._constants
        polar, magnitude, phase, derotated, demapped = blind.demap_blind(
            samples, link.pilot_indices, self._arctangents, arithmetic.angle_bits,
            arithmetic.cordic_guard_bits, fixed.mean, fixed.pilot_shift, arithmetic.llr_bits,
        )  # fmt: skip
        llr = np.empty((link.blocks, code.length, LANES), np.int8)
        decoded = np.empty((link.blocks, code.information_bits), np.uint64)
        message = np.empty((link.blocks, link.pilot_bits), np.uint64)
        for block in range(link.blocks):
            self._recover(code, demapped[block], self._pilot.llr)
            decoded[block] = self._pilot.decode_rows()
            llr[block] = self._pilot.llr
            message[block] = coding.undo_swap(decoded[block], code.information_indices)
        return {
            "radius": polar[0],
            "angle": polar[1],
            "magnitude": magnitude,
            "phase": phase,
            "derotated": derotated,
            "pilot_demapped": demapped,
            "pilot_llr": llr,
            "pilot_decoded": decoded,
            "pilot_message": message,
        }

    def _recover(self, code: Code, demapped: Rows, llr: Rows) -> None:
        limit = largest(self._link.arithmetic.llr_bits)
        coding.recover(demapped, code.positions, code.shortened, limit, llr)
