"""Idle air is no packet. test_kernels.py holds the kernels against the definition."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import idle
from codedpilot import InputError, Link, Receiver, analysis, fixed, floating, transmit
from codedpilot.campaign import Experiment
from codedpilot.campaign.known_channel import KnownChannel
from codedpilot.fixed.idle import detect_idle
from codedpilot.kernels import idle as kernel
from codedpilot.kernels.vector.layout import from_planes, to_rows
from codedpilot.link.file import link_to_tables
from codedpilot.link.transmitter import encode
from support import bits, example, gaussian, links

PLAIN = Link(modulation="qpsk", symbols=60, message_bits=40, pilot_symbols=8, pilot_bits=4)
WHITENED = replace(PLAIN, whitening=True)
CORNERS = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])  # anticlockwise


def test_the_sequence_is_the_documented_one():
    w = bits("1010000110010011110001010110100010011111011100110100001100101011")
    assert np.array_equal(WHITENED.data_code.inverted[:64], w)
    assert np.array_equal(WHITENED.pilot_code.inverted, w[:8].repeat(2))
    assert not PLAIN.data_code.inverted.any() and not PLAIN.pilot_code.inverted.any()


def test_known_pilots_stay_as_they_are():
    plain, whitened = (replace(link, pilot_bits=0) for link in (PLAIN, WHITENED))
    assert np.array_equal(transmit(plain, [0] * 40)[:8], transmit(whitened, [0] * 40)[:8])


def test_the_crc_covers_a_leading_one():
    protected = encode(WHITENED, np.zeros(40, np.uint8)).protected
    assert np.array_equal(protected, WHITENED.check.attach(bits("1" + "0" * 40))[1:])


def test_only_a_whitened_link_has_the_key_and_the_stage():
    assert "whitening" not in link_to_tables(PLAIN)["link"]
    assert link_to_tables(WHITENED)["link"]["whitening"] is True
    plain, whitened = (fixed.receive(x, np.zeros((60, 2), int)).stages() for x in (PLAIN, WHITENED))
    assert whitened.keys() - plain.keys() == {"idle"} and whitened["idle"].shape == ()


@pytest.mark.parametrize("list_size", [1, 8])
def test_a_faint_constant_and_silence_pass_only_without_whitening(list_size):
    samples = 0.02 + 0.01j + 0.002 * gaussian(np.random.default_rng(0), 200, 60)
    samples[0] = 0
    for link, passes in ((PLAIN, 200), (WHITENED, 0)):
        link = replace(link, receiver=Receiver(list_size=list_size))
        assert fixed.receive(link, fixed.quantise(samples, link.arithmetic)).crc_ok.sum() == passes
        assert floating.receive(link, samples, 0.002**2).crc_ok.sum() == passes


def test_a_window_that_opens_early_fails():
    packets = transmit(WHITENED, np.random.default_rng(0).integers(0, 2, (200, 40)))
    early = np.hstack([np.zeros((200, 20)), packets[:, :40]])
    assert not fixed.receive(WHITENED, fixed.quantise(early, WHITENED.arithmetic)).crc_ok.any()


@pytest.mark.parametrize("link", idle.LINKS, ids=idle.describe)
def test_idle_air_passes_no_more_than_by_chance(link):
    for source in idle.SOURCES:
        assert not idle.beyond_chance(link, idle.count_passes(link, source, 640), 640)


def test_that_measure_fails_without_whitening():
    assert idle.beyond_chance(PLAIN, idle.count_passes(PLAIN, idle.constants, 640), 640)


def test_clean_tones_are_idle():
    rng = np.random.default_rng(0)
    frequency = np.concatenate([rng.random(2000), np.arange(64) / 64])[:, None]
    tones = np.exp(2j * np.pi * (frequency * np.arange(60) + rng.random(frequency.shape)))
    assert detect_idle(WHITENED, fixed.quantise(tones, WHITENED.arithmetic)).all()
    assert floating.receive(WHITENED, tones, 0.01).idle.all()


@pytest.mark.parametrize(
    ("usual", "rare", "least"),
    [([0], 2, 7), ([0, 1], 2, 4), ([1, 2], 3, 4), ([2, 3], 0, 4), ([3, 0], 1, 4)],
)
def test_where_idle_ends(usual, rare, least):
    turns = np.array([np.resize(usual, 60)] * 2)
    turns[0, 1:least] = turns[1, 1 : least + 1] = rare
    words = CORNERS[turns.cumsum(axis=1) % 4]
    assert detect_idle(WHITENED, words).tolist() == [True, False]
    planes = kernel.detect_idle(WHITENED, to_rows(words, np.int32))
    assert from_planes(planes)[:2].tolist() == [True, False]


@given(links(whitening=(True,)), st.sampled_from([0, 1]))
def test_messages_of_one_bit_value_are_delivered(link, bit):
    result = fixed.receive(link, fixed.transmit(link, [bit] * link.message_bits))
    assert result.crc_ok and (result.received == bit).all()


def has_constant_packet(link):
    """The sent bits are an affine function of the message: solve it for each QPSK point."""
    messages = np.eye(link.message_bits + 1, link.message_bits, -1, np.uint8)
    negative = transmit(link, messages).view(float) < 0
    offset, *rows = (int("".join(map(str, row * 1)), 2) for row in negative)
    basis = []

    def reduce(word):
        for vector in basis:
            word = min(word, word ^ vector)
        return word

    for row in rows:
        basis.append(reduce(row ^ offset))
    points = ("00", "01", "10", "11")
    return any(reduce(int(point * link.symbols, 2) ^ offset) == 0 for point in points)


def test_a_link_is_refused_if_and_only_if_a_message_gives_a_constant(monkeypatch):
    assert has_constant_packet(PLAIN) and not has_constant_packet(WHITENED)
    refused = 0
    for symbols, (length, carried), spare in product(
        range(12, 20), [(2, 0), (2, 2), (4, 0), (4, 5)], range(4)
    ):
        settings = {"modulation": "qpsk", "symbols": symbols, "crc": "crc6", "whitening": True}
        settings |= {"pilot_symbols": length, "pilot_bits": carried}
        settings["message_bits"] = 2 * (symbols - length) + carried - 6 - spare
        try:
            assert not has_constant_packet(Link(**settings))
        except InputError as error:
            if "constant" in str(error):
                refused += 1
                with monkeypatch.context() as patch:
                    patch.setattr(Link, "_check_whitening", lambda _: None)
                    assert has_constant_packet(Link(**settings))
    assert refused >= 3


@pytest.mark.parametrize(
    ("kind", "arithmetic", "snr_db"),
    [(Experiment, "fixed", 11.5), (Experiment, "float", 11.5), (KnownChannel, "fixed", 10)],
)
def test_whitening_costs_no_errors(kind, arithmetic, snr_db):
    links = (example(whitening=on, receiver=Receiver(list_size=4)) for on in (False, True))
    plain, whitened = (kind(x, arithmetic=arithmetic).count(snr_db, 0, 4096).errors for x in links)
    assert plain > 500 and whitened == pytest.approx(plain, rel=0.1)


def test_whitening_changes_neither_prediction_nor_construction():
    plain, whitened = (
        example(whitening=on, construction="dega", design_snr_db=13) for on in (False, True)
    )
    assert np.array_equal(plain.data_code.frozen, whitened.data_code.frozen)
    assert analysis.predict(plain, 13) == analysis.predict(whitened, 13)
