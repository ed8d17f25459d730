"""The reference that every receiver approaches: no pilots, and a channel that is known."""

import math

import numpy as np

from ..channel import noise_variance
from ..fixed.decoder import rules
from ..fixed.words import largest
from ..kernels.channel.packets import pass_channel
from ..kernels.channel.source import draw_message
from ..kernels.decoder import Decoder
from ..kernels.demapper import demap
from ..kernels.polar.code import recover
from ..kernels.samples import crc_input, crc_parity, grid_points, quantise
from ..kernels.scaler import scale
from ..kernels.vector.simd import LANES
from ..link.settings import Link, paper_code
from .trial import Counts, Experiment, frames_between


class KnownChannel(Experiment):
    """The link's message in one code over all its symbols. The receiver is told h and σ.

    The demapper and the decoder are the fixed-point ones.
    """

    def count(self, snr_db: float, start: int, stop: int) -> Counts:
        assert isinstance(self.link, Link)
        link, arithmetic, modulation = self.link, self.link.arithmetic, self.link.constellation
        code = paper_code(link.protected_bits, link.symbols * modulation.bits_per_symbol)
        decoder = Decoder(code.frozen, rules(arithmetic), link.data_search)
        sigma = np.full((1, LANES), self.channel.level * math.sqrt(noise_variance(snr_db)))
        errors = undetected = 0
        for group, wanted in frames_between(start, stop):
            message = draw_message(self.seed, group, link.message_bits)
            protected = np.concatenate([message, crc_parity(link, message)])
            sent = grid_points(code, modulation, protected) * np.float32(modulation.grid_step)
            gains = pass_channel(self.channel, snr_db, self.seed, group, sent, link.symbol_blocks)
            samples = quantise(sent, arithmetic.sample_fraction_bits, arithmetic.sample_bits)
            estimate, noise = (
                quantise(
                    rows.astype(np.float32),
                    arithmetic.estimate_fraction_bits,
                    arithmetic.estimate_bits,
                ).astype(np.int64)
                for rows in (gains, sigma)
            )
            demapped = demap(
                samples, np.arange(link.symbols), link.symbol_blocks, estimate,
                *scale(link, estimate, noise), modulation.bits_per_axis, arithmetic.llr_bits,
            )  # fmt: skip
            limit = largest(arithmetic.llr_bits)
            recover(code, demapped, limit, decoder.llr)
            decoded = decoder.decode_rows(crc_input(link, protected[:0]))
            wrong = int(np.bitwise_or.reduce(decoded ^ protected)) & wanted
            errors += wrong.bit_count()
            undetected += (
                wrong & ~int(np.bitwise_or.reduce(crc_parity(link, decoded)))
            ).bit_count()
        return Counts(stop - start, 0, errors, undetected)
