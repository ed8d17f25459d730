"""The fixed-point receiver, 64 packets at a time."""

import numpy as np

from ..arrays import Integers, Stages
from ..fixed.constants import DECISION_ONE, constants, correlation_shift
from ..fixed.decoder import rules
from ..fixed.words import largest, saturate
from ..link.settings import Link
from . import estimator, refiner
from .blind import BlindDecoder
from .decoder import EVERY_FRAME, Decoder
from .demapper import demap
from .idle import detect_idle
from .polar.code import recover
from .samples import crc_input, crc_parity, grid_points, pilot_sequence, quantise
from .scaler import scale
from .vector.layout import Planes, Rows, from_planes, from_rows, to_rows
from .vector.simd import LANES


class FixedReceiver:
    """`fixed.receive` for one link. An instance owns working memory: one to a thread."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._constants = constants(link)
        self._data = Decoder(link.data_code.frozen, rules(link.arithmetic), link.data_search)
        self._blind = BlindDecoder(link, link.pilot_code) if link.pilot_code else None
        # z and d stay below 2^(sample_bits + estimate_bits - 1), and demapping adds up to
        # 2^(bits_per_axis - 1) such terms, which leaves a bit for rounding and one for the sign.
        widest = link.arithmetic.sample_bits + link.arithmetic.estimate_bits
        widest += link.constellation.bits_per_axis
        self._demapper_type = np.int32 if widest <= 30 else np.int64

    def quantise(self, samples: Rows) -> Rows:
        arithmetic = self._link.arithmetic
        return quantise(samples, arithmetic.sample_fraction_bits, arithmetic.sample_bits)

    def receive_rows(self, samples: Rows) -> Stages:
        """Every stage's output as rows or planes, valid until the next call."""
        link = self._link
        stages = self._blind.decode_rows(samples) if self._blind else {}
        pilot_message = stages.get("pilot_message", np.empty((link.blocks, 0), np.uint64))
        reencoded, prefix = pilot_sequence(link, pilot_message), pilot_message.ravel()
        pilot_estimate, noise = estimator.estimate(link, samples, link.pilot_indices, reencoded)
        estimates = self._refine(samples, pilot_estimate, noise)
        kept = self._decode_data(samples, estimates[-1], noise, prefix, EVERY_FRAME)
        if link.receiver.refined:
            by_block = [estimate.reshape(link.blocks, 2, LANES) for estimate in estimates]
            stages["refining"] = np.stack(by_block, axis=1)
            kept = self._retry(samples, pilot_estimate, noise, prefix, kept)
        if link.whitening:
            idle = detect_idle(link, samples)
            kept |= {"idle": idle, "crc_ok": np.asarray(kept["crc_ok"] & ~idle)}
        return stages | kept | {"pilot_reencoded": reencoded, "noise": noise[0]}

    def receive(self, samples: Integers) -> Stages:
        """What `fixed.receive(link, samples).stages()` gives for up to 64 packets."""
        rows = to_rows(saturate(samples, self._link.arithmetic.sample_bits), np.int32)
        stages = {
            name: np.array((from_planes if array.dtype == np.uint64 else from_rows)(array))
            for name, array in self.receive_rows(rows).items()
        }
        if self._blind:
            stages |= self._blind.complete(stages)
        return {name: array[: len(samples)] for name, array in stages.items()}

    def _refine(self, samples: Rows, pilot_estimate: Rows, noise: Rows) -> list[Rows]:
        link, estimates = self._link, [pilot_estimate]
        limit = largest(link.arithmetic.estimate_bits)
        for left in reversed(range(link.receiver.refinement.decision_passes)):
            before = estimates[-1]
            spacing, _ = scale(link, before, noise)
            means, energies = refiner.decide_softly(
                samples, link.data_indices, link.data_blocks, before, spacing,
                link.constellation.outer_boundary, link.decision_slope,
            )  # fmt: skip
            target = self._reestimate(samples, means, energies, pilot_estimate)
            estimates.append((2 * target - before).clip(-limit, limit) if left else target)
        return estimates

    def _reestimate(self, samples: Rows, means: Rows, energies: Rows, pilot_estimate: Rows) -> Rows:
        link, fixed = self._link, self._constants
        return refiner.reestimate(
            samples, link.data_indices, link.data_starts, means, energies, pilot_estimate,
            fixed.pilot_energy, fixed.inverse_step, correlation_shift(link.arithmetic),
            link.arithmetic.estimate_bits,
        )  # fmt: skip

    def _decode_data(
        self, samples: Rows, estimate: Rows, noise: Rows, prefix: Planes, wanted: np.uint64
    ) -> Stages:
        link, code, llr_bits = self._link, self._link.data_code, self._link.arithmetic.llr_bits
        spacing, shift = scale(link, estimate, noise)
        demapped = demap(
            samples, link.data_indices, link.data_blocks,
            *(rows.astype(self._demapper_type) for rows in (estimate, spacing, shift)),
            link.constellation.bits_per_axis, llr_bits,
        )  # fmt: skip
        recover(code, demapped, largest(llr_bits), self._data.llr)
        decoded = self._data.decode_rows(crc_input(link, prefix), wanted)
        protected = np.concatenate([prefix, decoded])
        return {
            "estimate": estimate.reshape(link.blocks, 2, LANES),
            "spacing": spacing,
            "llr_shift": shift[0],
            "data_demapped": demapped,
            "data_llr": self._data.llr,
            "data_decoded": decoded,
            "received": protected[: link.message_bits],
            "crc_ok": np.asarray(~np.bitwise_or.reduce(crc_parity(link, protected))),
        }

    def _retry(
        self, samples: Rows, pilot_estimate: Rows, noise: Rows, prefix: Planes, kept: Stages
    ) -> Stages:
        """Frames that passed keep their estimate, so only their planes have to be put back."""
        link, retried = self._link, np.zeros(LANES, np.int64)
        for _ in range(link.receiver.refinement.retries):
            if not (failed := ~np.uint64(kept["crc_ok"])):
                break
            grid = grid_points(link.data_code, link.constellation, kept["data_decoded"])
            means = DECISION_ONE * grid.astype(np.int32)
            better = self._reestimate(samples, means, means * means // DECISION_ONE, pilot_estimate)
            lanes = from_planes(np.asarray(failed))
            estimate = np.where(lanes, better, kept["estimate"].reshape(-1, LANES))
            again = self._decode_data(samples, estimate, noise, prefix, failed)
            for name in ("data_decoded", "received", "crc_ok"):
                again[name] = np.asarray(again[name] & failed | kept[name] & ~failed)
            kept, retried = again, retried + lanes
        return kept | {"retried": retried}
