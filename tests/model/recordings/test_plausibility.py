"""Windows that hold no packet must not pass, and packets must."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from codedpilot import transmit
from codedpilot.recordings import fits, plausibility
from recording_support import LINK, MESSAGES, PACKETS, receive
from support import gaussian, links

QPSK = replace(LINK, modulation="qpsk", message_bits=40, pilot_bits=4)
#: CRC6 passes one window in 64 by chance.
LINKS = [LINK, QPSK, replace(LINK, crc="crc6"), replace(QPSK, crc="crc6", whitening=True)]


@pytest.fixture
def decode(tmp_path):
    def decode(link, windows):
        np.save(tmp_path / "a.npy", windows.astype(complex))
        found = receive(tmp_path / "a.npy", link)
        found.reasons = [why for batch in found.batches for why in batch.rejected if why]
        return found

    return decode


def test_a_constant_is_not_the_all_zero_message(decode):
    found = decode(QPSK, 0.02 + 0.01j + 0.002 * gaussian(np.random.default_rng(0), 200, 60))
    assert not found.passed.any() and found.reasons == [plausibility.CONSTANT] * 200
    assert "set whitening = true" in found.warnings


@pytest.mark.parametrize("link", LINKS)
def test_idle_windows_do_not_pass(decode, link):
    rng = np.random.default_rng(0)
    noise = gaussian(rng, 1000, 60) * 10 ** -rng.uniform(0, 2, (1000, 1))
    turns = np.append(np.geomspace(1e-4, 0.5, 500), rng.random(500))[:, None]
    found = decode(
        link, np.vstack([noise, noise + 1, noise + np.exp(2j * np.pi * turns * range(60))])
    )
    assert not found.passed.any() and found.reasons


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("noise", [0, 0.1])
def test_misplaced_windows_do_not_pass(decode, link, noise):
    rng = np.random.default_rng(0)
    packets = transmit(link, rng.integers(0, 2, (30, link.message_bits)))
    padded = np.pad(packets, ((0, 0), (60, 60)))
    windows = np.vstack([padded[:, start : start + 60] for start in range(1, 120) if start != 60])
    found = decode(link, windows + noise * gaussian(rng, *windows.shape))
    assert not found.passed.any() and plausibility.MISPLACED in found.reasons


def test_a_window_across_two_packets_does_not_pass(decode):
    link = replace(QPSK, message_bits=90, crc="crc6")
    stream = transmit(link, np.random.default_rng(0).integers(0, 2, (3001, 90))).ravel()
    found = decode(link, stream[7:-53])
    assert not found.passed.any() and plausibility.OTHER in found.reasons


@pytest.mark.parametrize(("link", "snr_db"), [(LINK, 9.5), (QPSK, 2.5), (LINKS[3], 2.5)])
def test_no_right_message_is_lost_near_the_threshold(decode, link, snr_db):
    rng = np.random.default_rng(0)
    sent = rng.integers(0, 2, (3000, link.message_bits))
    found = decode(link, transmit(link, sent) + gaussian(rng, 3000, 60) * 10 ** (-snr_db / 20))
    right = (np.concatenate([batch.messages for batch in found.batches]) == sent).all(axis=1)
    rejected = np.concatenate([batch.rejected for batch in found.batches]).astype(bool)
    assert (~right).sum() > 30 and not (right & rejected).any()


@pytest.mark.parametrize("link", [LINK, QPSK, LINKS[3], replace(QPSK, pilot_bits=0)])
def test_plain_messages_pass_unless_their_packet_is_a_constant(decode, link):
    sent = np.vstack([np.zeros(link.message_bits), np.eye(link.message_bits)])
    sent = np.vstack([sent, 1 - sent])
    noise = 0.15 * gaussian(np.random.default_rng(0), len(sent), 60)
    found = decode(link, 1j * transmit(link, sent) + noise)
    assert found.messages == sent[link is QPSK :].tolist()


def test_packets_pass_with_an_impulse_or_a_drifting_phase(decode):
    assert decode(LINK, PACKETS * np.exp(0.004j * np.arange(60))).messages == MESSAGES.tolist()
    sent = MESSAGES[:, :40]
    assert decode(QPSK, transmit(QPSK, sent) + 20 * np.eye(60)[33]).messages == sent.tolist()


@settings(max_examples=15)
@given(links(whitening=(False, True)))
def test_the_packet_that_is_sent_again_is_the_links(link):
    sent = np.random.default_rng(0).integers(0, 2, (3, link.message_bits), np.uint8)
    assert fits.send(link, sent) == pytest.approx(transmit(link, sent), abs=1e-6)
