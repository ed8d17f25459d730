"""The radio front end: definition, kernels and floating point, on simulated channels."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from codedpilot import Channel, InputError, Link, Receiver, transmit
from codedpilot.radio import Bursts, Impairments, Radio, fixed, floating, stream
from codedpilot.radio.channel import UNIT, convert, draw_noise, draw_stream
from codedpilot.radio.constants import (
    CONVERTER_BITS,
    FILTERED_BITS,
    LOG_FRACTION_BITS,
    SHAPED_FRACTION_BITS,
    TAP_FRACTION_BITS,
    constants,
)
from codedpilot.radio.plan import plan_of
from support import arithmetics, gaussian, links


def radio_link(modulation, symbols, message_bits, pilots, blocks=1, **radio):
    return Link(
        modulation=modulation,
        symbols=symbols,
        blocks=blocks,
        message_bits=message_bits,
        pilot_symbols=pilots[0],
        pilot_bits=pilots[1],
        receiver=Receiver(algorithm="refined", list_size=8),
        radio=Radio(**radio),
    )


BLIND = radio_link("16qam", 180, 540, (8, 9), sync_symbols=0)
SHORT = radio_link("16qam", 60, 120, (8, 9), sync_symbols=8)
WEAK = radio_link("qpsk", 300, 300, (48, 33), sync_symbols=16)
THRESHOLDS = [(BLIND, 12.35), (SHORT, 10.3), (WEAK, 3.7)]

radios = st.builds(
    Radio,
    samples_per_symbol=st.integers(2, 8),
    rolloff=st.sampled_from([0.1, 0.25, 0.35, 0.5, 1]),
    sync_symbols=st.sampled_from([0, 1, 7, 16, 128]),
    max_frequency_offset=st.sampled_from([0, 0.004, 0.02, 0.1]),
)


def receive(link, *pieces):
    return Bursts.join([Bursts.none(link), *stream.receive(link, pieces)])


def simulate(link, snr_db, count, channel=None, **impairments):
    sent = draw_stream(link, channel or Channel(), Impairments(**impairments), snr_db, 1, 0, count)
    return sent, sent.protected[:, : link.message_bits]


def losses(bursts, messages):
    """How many messages did not arrive. None may arrive that was not sent."""
    sent, got = (
        {bytes(row.tolist()) for row in rows} for rows in (messages, bursts.messages[bursts.passed])
    )
    assert got <= sent and len(got) == bursts.passed.sum()
    return len(sent - got)


@settings(max_examples=25)
@given(links(arithmetics(), list_sizes=(1, 2)), radios, st.data())
def test_kernels_match_the_definition_however_the_stream_is_cut(link, radio, data):
    link = replace(link, radio=radio)
    channel = Channel(
        data.draw(st.sampled_from(["phase", "rayleigh"])),
        level_db=data.draw(st.sampled_from([-55, -15, 0, 35])),
    )
    sent, _ = simulate(link, data.draw(st.sampled_from([2, 12, 40])), 2, channel, gap=40)
    words = convert(sent.samples + data.draw(st.sampled_from([0, 1 - 2j])))
    words = words[data.draw(st.sampled_from([0, 70 * radio.samples_per_symbol])) :]
    cuts = sorted(data.draw(st.lists(st.integers(0, len(words)), max_size=4)))
    receiver = stream.StreamReceiver(link)
    parts = [*map(receiver.push, np.split(words, cuts)), receiver.finish()]
    expected = fixed.receive(link, words)
    for name in fixed.burst_stages(link):
        got = np.concatenate([part[name] for part in parts])
        np.testing.assert_array_equal(got, expected[name], name)


def test_kernels_match_the_definition_where_later_tries_pass():
    sent, _ = simulate(SHORT, 7.5, 40)
    words = convert(sent.samples)
    expected = fixed.receive(SHORT, words)
    got = stream.StreamReceiver(SHORT).push(expected["samples"])
    assert expected["chosen"].any() and not expected["passed"].all()
    for name in fixed.burst_stages(SHORT):
        np.testing.assert_array_equal(got[name], expected[name], name)


def test_reports_do_not_depend_on_the_cuts():
    words = convert(simulate(SHORT, 7.5, 200)[0].samples)
    whole, cut = receive(SHORT, words), receive(SHORT, *np.array_split(words, 150))
    assert whole.passed.any() and not whole.passed.all()
    for name, column in vars(whole).items():
        np.testing.assert_array_equal(getattr(cut, name), column, name)


@pytest.mark.parametrize(("link", "snr_db"), THRESHOLDS)
@pytest.mark.parametrize(("level_db", "dc"), [(-15, 1), (15, 0)])
def test_few_bursts_are_lost_at_the_threshold(link, snr_db, level_db, dc):
    sent, messages = simulate(link, snr_db, 1000, Channel(level_db=level_db), dc=dc)
    assert losses(receive(link, convert(sent.samples)), messages) <= 3


@pytest.mark.parametrize("rate", [3, 4, 5])
@pytest.mark.parametrize("symbols", [3, 50, 1000])
def test_the_burst_after_a_full_scale_step_is_received(rate, symbols):
    link = replace(BLIND, radio=replace(BLIND.radio, samples_per_symbol=rate))
    sent, messages = simulate(link, 20, 1, gap=0)
    noise = draw_noise(0, 0, 256 * rate, 0.1 * rate**0.5)  # 64 symbols of it open `sent` too
    step = np.full(symbols * rate, 40 - 40j, np.complex64)
    assert (
        losses(receive(link, convert(np.concatenate([noise, step, noise, sent.samples]))), messages)
        == 0
    )


@pytest.mark.parametrize("rate", range(2, 9))
def test_no_stream_overflows_the_matched_filter(rate):
    link = replace(BLIND, radio=Radio(samples_per_symbol=rate, rolloff=0.1))
    worst = np.abs(constants(link).filter_taps).sum(axis=1).max() << CONVERTER_BITS - 1
    assert worst >> TAP_FRACTION_BITS < 1 << FILTERED_BITS - 1


def test_each_burst_comes_with_its_time_frequency_level_and_snr():
    sent, messages = simulate(BLIND, 15, 100, delay=3)
    bursts = receive(BLIND, convert(sent.samples))
    np.testing.assert_array_equal(bursts.messages, messages)
    np.testing.assert_allclose(bursts.start, sent.start, atol=0.25)
    np.testing.assert_allclose(bursts.frequency_offset, sent.frequency_offset, atol=2e-4)
    assert bursts.snr_db.mean() == pytest.approx(15, abs=0.3)
    assert bursts.level_db.mean() == pytest.approx(20 * np.log10(UNIT / 2**15), abs=0.3)
    error = bursts.equalised - transmit(BLIND, messages)
    assert np.mean(np.abs(error) ** 2) == pytest.approx(10**-1.5, rel=0.1)


def test_the_channel_has_the_noise_that_it_states():
    noisy, clean = (simulate(SHORT, snr_db, 100)[0].samples for snr_db in (10, 200))
    energy = np.sum(np.abs(clean) ** 2) / (100 * 68)
    assert energy / np.var(noisy - clean) == pytest.approx(10, rel=0.04)


@pytest.mark.parametrize(("link", "snr_db"), THRESHOLDS)
def test_floating_point_finds_what_fixed_point_does(link, snr_db):
    sent, messages = simulate(link, snr_db + 1, 3)
    ours = receive(link, convert(sent.samples))
    exact = floating.receive(link, sent.samples * (UNIT / 2**15))
    exact = exact[exact.passed]
    np.testing.assert_array_equal(exact.messages, messages)
    for name, most in {
        "start": 0.03,
        "frequency_offset": 1e-4,
        "level_db": 0.02,
        "snr_db": 0.1,
    }.items():
        np.testing.assert_allclose(
            getattr(ours[ours.passed], name), getattr(exact, name), atol=most
        )


@pytest.mark.parametrize(
    "link",
    [
        radio_link("256qam", 100, 600, (8, 12), sync_symbols=0, samples_per_symbol=2),
        radio_link("64qam", 120, 360, (4, 0), 3, samples_per_symbol=3, rolloff=0.2),
        radio_link("16qam", 180, 540, (8, 0), sync_symbols=0, samples_per_symbol=8, rolloff=1),
        radio_link("qpsk", 20, 12, (4, 2), sync_symbols=5, max_frequency_offset=0.1),
        radio_link("qpsk", 1200, 200, (64, 20), samples_per_symbol=5, rolloff=0.1),
        BLIND,
    ],
)
def test_what_is_transmitted_without_gaps_comes_back_plain_messages_too(link):
    messages = np.random.default_rng(1).integers(0, 2, (12, link.message_bits))
    messages[:2] = [[0], [1]]
    words, exact = fixed.transmit(link, messages), floating.transmit(link, messages)
    np.testing.assert_allclose(words @ [1, 1j] / 2**SHAPED_FRACTION_BITS, exact, atol=5e-3)
    bursts = receive(link, words.reshape(-1, 2))
    np.testing.assert_array_equal(bursts.messages, messages)
    assert bursts.passed.all()
    np.testing.assert_allclose(bursts.start, np.arange(12) * words.shape[1], atol=0.6)


def test_the_pulse_is_a_root_raised_cosine():
    spectrum = np.abs(np.fft.rfft(plan_of(BLIND).pulse_taps, 400) / 4) ** 2
    edge = np.clip((np.arange(201) / 100 - 0.5) / 0.35, -0.5, 0.5)
    np.testing.assert_allclose(spectrum, (1 - np.sin(np.pi * edge)) / 2, atol=0.01)


@pytest.mark.parametrize("link", [BLIND, SHORT, WEAK])
def test_close_bursts_of_unequal_levels_are_all_received(link):
    rng = np.random.default_rng(2)
    messages = rng.integers(0, 2, (200, link.message_bits))
    gains = np.exp(2j * np.pi * rng.random(200)) * np.resize([1, 10**0.5], 200)
    bursts = floating.transmit(link, messages) * gains[:, None]
    samples = np.pad(bursts, ((0, 0), (0, 4 * 4))).ravel()  # the two tails make 12 of 16 symbols
    samples = samples * np.exp(2j * np.pi * 0.004 * np.arange(samples.size))
    samples += 0.15 * gaussian(rng, samples.size)
    assert losses(receive(link, convert(samples.astype(np.complex64))), messages) == 0


def test_noise_tones_and_other_links_give_no_message():
    link = replace(WEAK, crc="crc6")  # so that the check alone has to refuse them
    noise = draw_noise(1, 0, 400_000, 1)
    keyed = np.arange(noise.size) // (316 * 4) % 2
    tone = (keyed * np.exp(0.02j * np.arange(noise.size)) + 0.1 * noise).astype(np.complex64)
    other = simulate(replace(WEAK, pilot_symbols=46), 20, 100)[0].samples
    for samples in (noise, tone, other):
        stages = stream.StreamReceiver(link).push(convert(samples))
        assert stages["count"].any() and not stages["passed"].any()


@given(st.integers(1, 2**62 - 1) | st.integers(1, 5000))
def test_the_integer_logarithm_is_close(value):
    assert fixed.log2(np.int64(value)) / 2**LOG_FRACTION_BITS == pytest.approx(
        np.log2(float(value)), abs=0.01
    )


def test_streams_that_are_empty_or_malformed():
    assert len(receive(SHORT)) == len(floating.receive(SHORT, [0j])) == 0
    assert fixed.receive(SHORT, np.zeros((0, 2), int))["received"].shape == (0, 120)
    for samples, message in ((np.zeros(8, int), "rows of I and Q"), ([[1 << 15, 0]], "16-bit")):
        with pytest.raises(InputError, match=message):
            receive(SHORT, samples)
    with pytest.raises(InputError, match=r"no \[radio\] table"):
        fixed.transmit(replace(SHORT, radio=None), np.zeros(120, int))
