"""The refined receiver. test_kernels.py holds its kernels against the definition."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from codedpilot import InputError, Link, Receiver, fixed, floating, transmit
from codedpilot.campaign import Experiment
from codedpilot.design import design_link
from codedpilot.fixed import refiner
from codedpilot.floating import refiner as ideal
from codedpilot.link.file import link_to_tables
from support import example, gaussian, links


def refined(**settings):
    return Receiver(algorithm="refined", **settings)


def noisy(link, snr_db, frames, seed=0):
    rng = np.random.default_rng(seed)
    message = rng.integers(0, 2, (frames, link.message_bits))
    gains = np.exp(2j * np.pi * rng.random((frames, link.blocks)))
    noise = 10 ** (-snr_db / 20) * gaussian(rng, frames, link.symbols)
    return transmit(link, message) * gains[:, link.symbol_blocks] + noise, gains


@given(links(), st.floats(0, 30))
def test_with_nothing_turned_on_it_is_the_papers_receiver(link, snr_db):
    words = fixed.quantise(noisy(link, snr_db, 4)[0], link.arithmetic)
    idle = refined(phase_hypotheses=1, decision_passes=0)
    plain, found = (
        fixed.receive(replace(link, receiver=receiver), words).stages()
        for receiver in (Receiver(), idle)
    )
    assert all(np.array_equal(found[name], plain[name]) for name in plain)


@pytest.mark.parametrize(
    ("modulation", "message_bits", "snr_db"),
    [("qpsk", 150, 6), ("16qam", 300, 10), ("16qam", 540, 13), ("256qam", 1000, 26)],
)
def test_passes_approach_the_channel_alike_in_both_arithmetics(modulation, message_bits, snr_db):
    sizes = {"message_bits": message_bits, "pilot_symbols": 4, "pilot_bits": 0}
    link = example(modulation=modulation, **sizes, receiver=refined())
    samples, gains = noisy(link, snr_db, 100)
    steps = fixed.receive(link, fixed.quantise(samples, link.arithmetic)).stages()["refining"]
    steps = steps @ np.array([1, 1j]) / 2048
    first, last = (np.mean(np.abs(steps[:, :, i] - gains) ** 2) for i in (0, -1))
    in_float = floating.receive(link, samples, 10 ** (-snr_db / 10)).estimate
    assert last < first / 2 and np.mean(np.abs(in_float - steps[:, :, -1]) ** 2) < last / 50


@pytest.mark.parametrize(("message_bits", "slope"), [(300, 1), (540, 2)])
def test_soft_decisions_follow_the_ramp(message_bits, slope):
    link = example(message_bits=message_bits, receiver=refined())
    step, ones = link.constellation.grid_step, np.ones(3, complex)
    axis = np.resize([0.25, 0.75, 1.75, 2.25, 3, 9], link.data_symbols)
    expected = {1: [0.25, 0.75, 1.75, 2.25, 3, 3], 2: [0.5, 1, 1.5, 2.5, 3, 3]}[slope]
    squares = [1 if x <= 1 else 4 * x - 3 for x in expected]
    mean, energy = ideal.decide_softly(link, step * axis * (1 - 1j), ones)
    assert mean[:6] / step == pytest.approx(np.multiply(expected, 1 - 1j))
    assert energy[:6] / step**2 == pytest.approx(np.multiply(squares, 2))
    words = fixed.quantise(step * (axis + 1 / 16) * (1 - 1j), link.arithmetic)
    mean, _ = refiner.decide_softly(link, words, np.array([[2048, 0]] * 3))
    ramp = np.minimum(16 * np.array(expected) + slope, [16, 16, 48, 48, 48, 48])
    assert mean[:6].tolist() == [[x, -x] for x in ramp]


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_each_refinement_saves_errors(arithmetic):
    def counts(link, snr_db, **settings):
        link = replace(link, receiver=refined(**settings))
        return Experiment(link, arithmetic=arithmetic).count(snr_db, 0, 4096)

    low = Link(modulation="qpsk", symbols=100, message_bits=60, pilot_symbols=16, pilot_bits=8)
    one, four = (counts(low, 3, phase_hypotheses=n, decision_passes=0) for n in (1, 4))
    assert four.pilot_errors < one.pilot_errors / 4
    for pilot_bits in (0, 5):
        link = example(pilot_symbols=4, pilot_bits=pilot_bits)
        none, passes, retried = (
            counts(link, 12.5, decision_passes=n, retries=r).errors
            for n, r in ((0, 0), (4, 0), (4, 1))
        )
        assert 0 < retried < 0.9 * passes and passes < none / 3


def test_any_batch_shape():
    link = example(receiver=refined(retries=2))
    samples = noisy(link, 11, 6)[0]
    words = fixed.quantise(samples, link.arithmetic)
    whole = fixed.receive(link, words).stages()
    assert whole["retried"].any()
    folded = fixed.receive(link, words.reshape(2, 3, 180, 2)).stages()
    in_float = floating.receive(link, samples, 0.08).received
    for i in range(6):
        for name, value in fixed.receive(link, words[i]).stages().items():
            assert np.array_equal(value, whole[name][i])
            assert np.array_equal(value, folded[name][divmod(i, 3)])
        assert np.array_equal(floating.receive(link, samples[i], 0.08).received, in_float[i])


def test_files_record_the_refinements_only_where_they_apply():
    assert "retries" not in link_to_tables(example())["receiver"]
    table = link_to_tables(example(receiver=refined()))["receiver"]
    assert (table["phase_hypotheses"], table["decision_passes"], table["retries"]) == (4, 4, 0)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"retries": 1}, 'retries needs algorithm = "refined"'),
        ({"algorithm": "refined", "phase_hypotheses": 3}, "power of two"),
        ({"algorithm": "refined", "decision_passes": 8}, "from 0 to 7"),
        ({"algorithm": "refined", "retries": True}, "whole number"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(InputError, match=cause):
        Receiver(**settings)


def test_design_shortens_the_pilots_for_it():
    packet = {"modulation": "16qam", "symbols": 180, "blocks": 3, "message_bits": 540}
    plain, better = (
        design_link(**packet, receiver=receiver, target_bler=1e-2, scheme="pilot-aided")
        for receiver in (Receiver(), refined())
    )
    assert better.link.pilot_symbols < plain.link.pilot_symbols
    assert better.snr_db < plain.snr_db - 0.5
    with pytest.raises(InputError, match="DEGA does not model"):
        design_link(**packet, receiver=refined(), method="paper")
