"""The kernels of `fixed.blind`. A *trial* is one block at one phase hypothesis."""

import numpy as np

from ..arrays import Integers, Stages, pick_trial
from ..fixed.constants import FRACTION_BITS, arctangents, constants, phase_offsets
from ..fixed.decoder import rules
from ..fixed.words import largest
from ..link.settings import Link
from ..polar.code import Code
from .cordic import HALF_TURN, cordic
from .decoder import Decoder
from .estimator import estimate
from .polar.code import recover, undo_swap
from .samples import pilot_sequence
from .vector.jit import helper, kernel
from .vector.layout import Planes, Rows
from .vector.simd import LANES, Vector, cast, load, new_rows, splat, store
from .words import round_shift, saturate, shift_to_fit


class BlindDecoder:
    """`fixed.blind.decode_blind` for one link."""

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
        polar, magnitude, phase = vvpe(
            samples, link.pilot_indices, *self._cordic, self._constants.mean
        )
        derotated, demapped = demap_pilots(
            samples, link.pilot_indices, magnitude, phase, self._offsets,
            *self._cordic, self._constants.pilot_shift, llr_bits,
        )  # fmt: skip
        llr = np.empty((len(demapped), code.length, LANES), np.int8)
        decoded = np.empty((len(demapped), code.information_bits), np.uint64)
        messages = np.empty((len(demapped), link.pilot_bits), np.uint64)
        for trial, sent in enumerate(demapped):
            recover(code, sent, largest(llr_bits), self._decoder.llr)
            decoded[trial] = self._decoder.decode_rows()
            llr[trial] = self._decoder.llr
            messages[trial] = undo_swap(decoded[trial], code.information_indices)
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
        estimates, _ = estimate(link, samples, self._trial_indices, pilot_sequence(link, messages))
        estimates = estimates.reshape(*trials, 2, LANES)
        best = (estimates * estimates).sum(axis=2).argmax(axis=1)
        wins = best[:, None] == np.arange(self._offsets.size)[:, None]
        masks = np.packbits(wins, axis=-1, bitorder="little").view("<u8")
        message = np.bitwise_or.reduce(messages.reshape(*trials, -1) & masks, axis=1)
        return {"trial_estimate": estimates, "hypothesis": best, "pilot_message": message}


@helper
def _widen(samples: Rows, symbol: int, guard_bits: int) -> tuple[Vector, Vector]:
    return load(samples, 2 * symbol) << guard_bits, load(samples, 2 * symbol + 1) << guard_bits


@kernel
def vvpe(
    samples: Rows,
    pilot_indices: Integers,
    arctangents: Integers,
    angle_bits: int,
    guard_bits: int,
    mean: int,
) -> tuple[Rows, Rows, Rows]:
    """Each block's radii and angles, magnitude and phase."""
    blocks, count = pilot_indices.shape
    unused = 32 - angle_bits
    steps = arctangents << unused
    growth = 0
    while 1 << growth < count:
        growth += 1
    magnitudes, phases = new_rows(blocks, np.int64), new_rows(blocks, np.int32)
    polar = new_rows(2 * blocks * count, np.int32)
    zero = splat(np.int32(0))
    for block in range(blocks):
        radii, sum_x, sum_y = cast(zero, np.int64), zero, zero
        for i, symbol in enumerate(pilot_indices[block]):
            x, y = _widen(samples, symbol, guard_bits)
            radius, _, angle = cordic(x, y, zero, steps, True)
            store(polar, block * count + i, radius)
            store(polar, (blocks + block) * count + i, angle >> unused)
            x, y, _ = cordic(radius, zero, angle << 2, steps, False)
            radii, sum_x, sum_y = radii + cast(radius, np.int64), sum_x + x, sum_y + y
        _, _, angle = cordic(sum_x >> growth, sum_y >> growth, zero, steps, True)
        store(magnitudes, block, round_shift(radii * mean, FRACTION_BITS))
        store(phases, block, (angle ^ HALF_TURN) >> (unused + 2))
    return polar.reshape(2, blocks, count, LANES), magnitudes, phases


@kernel
def demap_pilots(
    samples: Rows,
    pilot_indices: Integers,
    magnitudes: Rows,
    phases: Rows,
    offsets: Integers,
    arctangents: Integers,
    angle_bits: int,
    guard_bits: int,
    pilot_shift: int,
    llr_bits: int,
) -> tuple[Rows, Rows]:
    """The derotated pilots and their LLRs, for each trial: a block at one of the `offsets`."""
    blocks, count = pilot_indices.shape
    unused, trials = 32 - angle_bits, blocks * offsets.size
    steps = arctangents << unused
    derotated, llr = new_rows(2 * trials * count, np.int32), new_rows(2 * trials * count, np.int8)
    for trial in range(trials):
        block, offset = trial // offsets.size, offsets[trial % offsets.size]
        shift = cast(shift_to_fit(load(magnitudes, block), llr_bits), np.int32) + pilot_shift
        angle = (-offset - load(phases, block)) << unused
        for i, symbol in enumerate(pilot_indices[block]):
            x, y = _widen(samples, symbol, guard_bits)
            turned = cordic(x, y, angle, steps, False)
            for axis in range(2):
                row = 2 * (trial * count + i) + axis
                store(derotated, row, turned[axis])
                store(llr, row, cast(saturate(round_shift(turned[axis], shift), llr_bits), np.int8))
    return derotated.reshape(trials, count, 2, LANES), llr.reshape(trials, 2 * count, LANES)
