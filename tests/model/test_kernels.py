"""The kernels against the NumPy definition, bit for bit."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from codedpilot import Channel, fixed, transmit
from codedpilot.crc import CRCS
from codedpilot.fixed.decoder import rules
from codedpilot.kernels.channel.packets import draw_packets
from codedpilot.kernels.decoder import Decoder
from codedpilot.kernels.receiver import FixedReceiver
from codedpilot.kernels.vector.layout import from_planes, from_rows
from codedpilot.link.transmitter import crc_input
from codedpilot.polar.rules import Rules
from codedpilot.polar.search import Search
from codedpilot.vectors.corners import corner_packets
from codedpilot_hdl.decoder.workloads import random_frozen
from support import arithmetics, example, gaussian, links


def as_complex(rows):
    return np.ascontiguousarray(from_rows(rows), np.float64).view(np.complex128)


@settings(max_examples=80)
@given(links(arithmetics(), (1, 1, 1, 2), (False, True)), st.floats(-5, 40), st.integers(0, 99))
def test_receiver(link, snr_db, seed):
    receiver, rng = FixedReceiver(link), np.random.default_rng(seed)
    packets = draw_packets(link, Channel("rayleigh"), snr_db, seed, 0)
    words = fixed.quantise(as_complex(packets.samples), link.arithmetic)
    assert np.array_equal(from_rows(receiver.quantise(packets.samples)), words.reshape(64, -1))
    corners = corner_packets(
        link, rng.integers(0, 2, link.message_bits), gaussian(rng, link.symbols)
    )
    words = np.array([*words[:15], *corners.values()])
    found, expected = receiver.receive(words), fixed.receive(link, words).stages()
    assert found.keys() == expected.keys()
    assert [name for name in expected if not np.array_equal(found[name], expected[name])] == []


@given(links(whitening=(False, True)), st.integers(0, 2**63 - 1))
def test_transmitter(link, seed):
    packets = draw_packets(link, Channel("awgn"), 200, seed, 3)
    protected = from_planes(packets.protected)
    assert link.check.check(crc_input(link, protected)).all()
    assert np.allclose(
        as_complex(packets.samples), transmit(link, protected[:, : link.message_bits])
    )


@settings(max_examples=80)
@given(st.none() | arithmetics(), st.sampled_from([1, 2, 4, 8, 16, 32]), st.integers(0, 2**32))
def test_decoder(arithmetic, list_size, seed):
    rng = np.random.default_rng(seed)
    frozen = random_frozen(rng, 1024 if list_size == 1 else 128)
    search = Search(list_size, CRCS["crc6"] if seed % 3 else None, adaptive=seed % 2 == 1)
    limit = rng.integers(1, 1 << (arithmetic.llr_bits if arithmetic else 8) - 1)
    frames = rng.choice([1, 65, 70])
    llr = rng.integers(-limit, limit + 1, (frames, frozen.size)) * (1 if arithmetic else 0.37)
    chosen, prefix = (
        rules(arithmetic) if arithmetic else Rules(),
        rng.integers(0, 2, (frames, 5), np.uint8),
    )
    decoder, expected = Decoder(frozen, chosen, search), search.decode(llr, frozen, chosen, prefix)
    assert np.array_equal([*map(decoder.decode, llr, prefix)], expected)  # one frame in each call
    assert np.array_equal(decoder.decode(llr, prefix), expected)


_PERMUTE = """
import numba, numpy as np
from codedpilot.kernels.vector.permute import permute
from codedpilot.kernels.vector.simd import load, narrow, store
@numba.njit
def apply(table, order, out):
    store(out, 0, permute(load(table, 0), load(order, 0)))
@numba.njit
def apply_narrow(table, order, out):
    store(narrow(out), 1, permute(load(narrow(table), 1), load(narrow(order), 0)))
table, order, out = np.random.default_rng(0).integers(0, 64, (3, 64), np.uint8)
for reach in (8, 16, 32, 64):
    apply(table, near := np.arange(64, dtype=np.uint8) ^ order % reach, out)
    assert (out == table[near]).all()
apply_narrow(table, order % 16, out)
assert (out == [*table[near][:16], *table[16 + order[:16] % 16], *table[near][32:]]).all()
"""


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 features")
@pytest.mark.parametrize("features", ["+avx2", "+sse2"])
def test_permutation_on_older_processors(features):
    older = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", _PERMUTE], env=os.environ | older, check=True)


def test_noise_is_white_gaussian_of_the_stated_power():
    link = example()

    def noise(group):
        noisy, clean = (draw_packets(link, Channel("awgn"), snr, 5, group) for snr in (6, 200))
        return as_complex(noisy.samples) - as_complex(clean.samples)

    values = np.array([noise(group) for group in range(60)]) / 10 ** (-6 / 20)
    for part in (values.real, values.imag, values.real * 0.6 + values.imag * 0.8):
        assert stats.kstest(part.ravel() * 2**0.5, "norm").pvalue > 0.001
    assert (np.abs(values) ** 2 > 9).sum() == pytest.approx(values.size * np.exp(-9), rel=0.35)
    for axis in range(3):
        assert abs(np.mean(values * np.roll(values, 1, axis).conj())) < 0.005


@pytest.mark.parametrize(
    ("channel", "fourth_moment", "mean"),
    [
        (Channel("phase"), 1, 0),
        (Channel("awgn"), 1, 1),
        (Channel("rayleigh"), 2, 0),
        (Channel("rician", 3), 1 + 7 / 16, 0),
    ],
)
def test_gains(channel, fourth_moment, mean):
    gains = np.array(
        [as_complex(draw_packets(example(), channel, 9, 0, g).gains) for g in range(300)]
    )
    assert np.mean(np.abs(gains) ** 2) == pytest.approx(1, abs=0.02)
    assert np.mean(np.abs(gains) ** 4) == pytest.approx(fourth_moment, abs=0.06)
    assert np.mean(gains) == pytest.approx(mean, abs=0.02)
    assert np.mean(gains[..., 0] * gains[..., 1].conj()) == pytest.approx(mean, abs=0.03)
