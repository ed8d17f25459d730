import numpy as np
import pytest
from scipy import integrate, stats

from codedpilot import Link, analysis
from codedpilot.campaign import Experiment, find_threshold
from codedpilot.modulation import MODULATIONS
from codedpilot.reliability import bicm, dega, gaussian
from support import example
from support import gaussian as noise


@pytest.mark.parametrize("mean", [0.01, 0.5, 3, 10, 40])
def test_tables_against_numerical_integration(mean):
    density = stats.norm(mean, np.sqrt(2 * mean)).pdf
    for table, function in (
        (gaussian.DOUBT, lambda x: 1 - np.tanh(x / 2)),
        (gaussian.EQUIVOCATION, lambda x: np.logaddexp(0, -x) / np.log(2)),
    ):
        value, _ = integrate.quad(
            lambda x, f=function: f(x) * density(x), -60, 150, points=[0, mean]
        )
        assert table.log_value(mean) == pytest.approx(np.log(value), rel=1e-4)
        assert table.mean(table.log_value(mean)) == pytest.approx(mean)


def test_the_check_node_is_monotone_from_erased_to_certain():
    means = np.geomspace(1e-3, 1e6, 3000)
    result = dega.check_node_mean(means, means)
    assert (np.diff(result) > 0).all() and (result < means).all()
    assert dega.check_node_mean(np.array(5000.0), np.array(5000.0)) == pytest.approx(
        5000 - 4 * np.log(2), abs=0.1
    )


@pytest.mark.parametrize(
    ("name", "snr_db"), [("qpsk", 0), ("16qam", 8), ("64qam", 14), ("256qam", 20)]
)
def test_mutual_information_against_simulation(name, snr_db):
    modulation, rng, variance = MODULATIONS[name], np.random.default_rng(0), 10 ** (-snr_db / 10)
    bits = rng.integers(0, 2, (60000, modulation.bits_per_symbol))
    samples = modulation.modulate(bits) + np.sqrt(variance) * noise(rng, 60000, 1)
    llr = modulation.demap(samples, 1, variance, exact=True) * (1 - 2 * bits)
    simulated = 1 - np.logaddexp(0, -llr).mean(axis=0) / np.log(2)
    assert analysis.mutual_information(name, snr_db) == pytest.approx(simulated, abs=0.012)


@pytest.mark.parametrize("variance", [10, 1, 0.05, 0.011, 0.001])
def test_qpsk_is_matched_to_itself(variance):
    assert bicm.llr_means(MODULATIONS["qpsk"], variance) == pytest.approx(2 / variance, rel=0.01)


@pytest.mark.parametrize(
    ("modulation", "sizes", "predicted_db", "simulated_db"),
    [
        ("16qam", (150, 1, 300, 16, 16), 10.8, 10.7),
        ("64qam", (100, 1, 450, 16, 30), 20.1, 20.2),
        ("16qam", (150, 3, 450, 8, 14), 14.2, 14.25),
        ("qpsk", (300, 1, 300, 16, 12), 4.7, 6.45),
    ],
)
def test_thresholds_against_an_independent_prototype(modulation, sizes, predicted_db, simulated_db):
    names = ("symbols", "blocks", "message_bits", "pilot_symbols", "pilot_bits")
    link = Link(modulation=modulation, **dict(zip(names, sizes, strict=True)))
    assert analysis.predicted_threshold_db(link) == pytest.approx(predicted_db, abs=0.06)
    assert find_threshold(Experiment(link), errors=100).snr_db == pytest.approx(
        simulated_db, abs=0.2
    )


@pytest.mark.parametrize("message_bits", [200, 540])
def test_dega_construction_beats_the_standard_at_its_own_snr(message_bits):
    plain = example(message_bits=message_bits, pilot_bits=0)
    snr_db = analysis.predicted_threshold_db(plain, 0.03)
    tuned = example(
        message_bits=message_bits, pilot_bits=0, construction="dega", design_snr_db=snr_db
    )
    assert analysis.predict(tuned, snr_db).bler < 0.95 * analysis.predict(plain, snr_db).bler
    errors = [Experiment(link).count(snr_db, 0, 30000).errors for link in (tuned, plain)]
    assert errors[0] < errors[1]
    assert Experiment(tuned).count(60, 0, 64).errors == 0
