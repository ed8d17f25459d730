"""Links with `[radio]` and their recordings: writing, searching, and saying what went wrong."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sigmf
from scipy.signal import resample_poly

from codedpilot import InputError, load_link
from codedpilot.radio import Bursts, floating
from codedpilot.recordings import open_search, write_recording
from codedpilot.recordings.findings import list_findings, write_annotations
from codedpilot.recordings.tuner import Tuner, Tuning
from support import ROOT, gaussian

LINK = load_link(ROOT / "examples" / "radio" / "link.toml")
MESSAGES = np.random.default_rng(1).integers(0, 2, (8, LINK.message_bits))
STRIDE = LINK.radio.burst_samples(LINK.symbols) + 500


def on_air(link=LINK, offset=0.01, noise=0.1):
    """At the link's own rate, with an offset in symbol rates."""
    bursts = floating.transmit(link, MESSAGES[:, : link.message_bits])
    samples = np.pad(bursts, ((0, 0), (500, 0))).ravel()
    turned = samples * np.exp(2j * np.pi * offset / 4 * np.arange(samples.size))
    return turned + noise * gaussian(np.random.default_rng(2), samples.size)


def saved(tmp_path, samples):
    samples.astype(np.complex64).tofile(path := tmp_path / "air.cf32")
    return path


def search(path, link=LINK, **options):
    with open_search(link, path, **options) as opened:
        bursts = Bursts.join([Bursts.none(link), *opened.bursts()])
        if not bursts.passed.any():
            opened.diagnose()
        return bursts[bursts.passed], opened


@pytest.mark.parametrize(
    ("name", "rate"),
    [
        ("a.sigmf-meta", None),
        ("a.sigmf", 2.4e6),
        ("a.cu8", None),
        ("a.ci16", None),
        ("a.npy", None),
    ],
)
def test_what_is_written_is_found(tmp_path, name, rate):
    write_recording(LINK, MESSAGES, tmp_path / name, gap=100, sample_rate=rate)
    bursts, opened = search(tmp_path / name)
    np.testing.assert_array_equal(bursts.messages, MESSAGES)
    np.testing.assert_allclose(np.diff(bursts.start), opened.burst_samples + 100, atol=1)
    assert abs(bursts.start[0]) < 0.5 and bursts.snr_db.min() > 30


@pytest.mark.parametrize("rate", [None, 2.4e6])
def test_gaps_are_exact_zeros_and_bursts_stay_below_full_scale(tmp_path, rate):
    write_recording(LINK, MESSAGES, tmp_path / "a.cf32", gap=37, sample_rate=rate)
    rows = np.fromfile(tmp_path / "a.cf32", np.complex64).reshape(8, -1)
    assert not rows[:, -37:].any() and 0.5 < np.abs(rows.view(np.float32)).max() < 1


@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
def test_floats_may_have_any_level_and_dc_from_the_start(tmp_path, scale):
    bursts, _ = search(saved(tmp_path, scale * (on_air() + 1 - 1j)))
    np.testing.assert_array_equal(bursts.messages, MESSAGES)


def test_bursts_far_above_the_noise_before_them_are_not_clipped(tmp_path):
    before = 1e-5 * gaussian(np.random.default_rng(3), 20_000)
    bursts, _ = search(saved(tmp_path, np.concatenate([before, on_air(noise=1e-5)])))
    np.testing.assert_array_equal(bursts.messages, MESSAGES)


@pytest.mark.parametrize(("up", "down"), [(12, 5), (256, 125), (1, 2)])
def test_another_rate_and_a_tuning_offset(tmp_path, up, down):
    samples, rate = resample_poly(on_air(), up, down), 1e6 * up / down
    samples = samples * np.exp(2j * np.pi * -60e3 / rate * np.arange(samples.size)) + 0.7
    bursts, opened = search(saved(tmp_path, samples), sample_rate=rate, tuning_offset=-60e3)
    np.testing.assert_array_equal(bursts.messages, MESSAGES)
    for number, finding in enumerate(list_findings(opened, bursts)):
        assert finding["time_s"] == pytest.approx((500 + number * STRIDE) / 1e6, abs=2e-6)
        assert finding["frequency_offset_hz"] == pytest.approx(2500, abs=30)


@pytest.mark.parametrize("kind", [np.float32, np.uint8])
@pytest.mark.parametrize("tuning", [{}, {"sample_rate": 2.4e6, "offset": 1e5}])
def test_the_words_do_not_depend_on_the_reads(kind, tuning):
    rng = np.random.default_rng(4)
    stored = (rng.normal(size=(40_000, 2)) * np.geomspace(1, 30, 40_000)[:, None] + 120).astype(
        kind
    )
    whole, cut = (
        np.concatenate([*Tuner(Tuning(LINK.radio, **tuning), stored.dtype).tune(pieces)])
        for pieces in ([stored], np.split(stored, np.sort(rng.integers(0, 40_000, 60))))
    )
    np.testing.assert_array_equal(cut, whole)


def clipped(samples):
    return samples.view(float).clip(-0.25, 0.25).view(complex)


@pytest.mark.parametrize(
    ("samples", "said"),
    [
        (np.zeros(5000), ["no bursts: it is silent"]),
        (np.zeros(0), ["no bursts: its 0 samples"]),
        (gaussian(np.random.default_rng(5), 50_000), ["no bursts: only steady"]),
        (on_air(offset=0.09), ["out of range: +0.090"]),
        (on_air(offset=-0.8), ["give --tuning-offset -1999"]),
        (on_air().conj(), ["mirrored"]),
        (on_air(offset=0.5).conj(), ["mirrored", "out of range: +0.500"]),
        (on_air(replace(LINK, symbols=300)), ["another length: about 30"]),
        (on_air(replace(LINK, symbols=300), noise=1.2), ["another length"]),
        (on_air(noise=1), ["this link's length, about 5 dB"]),
        (clipped(on_air()), ["clipping", "this link's length"]),
    ],
)
def test_it_says_why_nothing_decodes(tmp_path, samples, said):
    bursts, opened = search(saved(tmp_path, samples))
    assert not len(bursts) and len(opened.warnings) == len(said), opened.warnings
    for warning, words in zip(opened.warnings, said, strict=True):
        assert words in warning


def test_values_that_are_no_numbers_are_reported_and_the_rest_is_received(tmp_path):
    samples = on_air()
    samples[[3, 100]] = np.nan, np.inf
    bursts, opened = search(saved(tmp_path, samples))
    assert len(bursts) == 8 and "2 values are NaN" in opened.warnings[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["a.cf32", "a.cf64", "a.cu32", "a.ci8"])
def test_random_bytes_give_no_message(tmp_path, name):
    (tmp_path / name).write_bytes(np.random.default_rng(6).bytes(200_001))
    bursts, opened = search(tmp_path / name, sample_rate=2e6, tuning_offset=1e5)
    assert not len(bursts) and "truncated" in opened.warnings[0]


@pytest.mark.parametrize(("name", "marks"), [("a.sigmf-meta", 16), ("a.ci16", 8), ("a.npy", 8)])
def test_annotations_are_valid_sigmf_of_the_same_samples(tmp_path, name, marks):
    write_recording(LINK, MESSAGES, tmp_path / name, gap=100)
    with open_search(LINK, tmp_path / name) as opened:
        findings = [row for bursts in opened.bursts() for row in list_findings(opened, bursts)]
        write_annotations(opened, findings, new := tmp_path / "found.sigmf-meta")
        with pytest.raises(InputError, match="exists"):
            write_annotations(opened, findings, new)
    record = json.loads(new.read_text())
    sigmf.validate.validate(record)
    assert len(record["annotations"]) == marks
    assert record["annotations"][-1]["codedpilot:message"] == findings[-1]["message"]
    np.testing.assert_array_equal(search(new)[0].messages, MESSAGES)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"sample_rate": 3e5}, "must be from 337500"), ({"tuning_offset": 6e5}, "tuning offset")],
)
def test_impossible_rates_and_offsets_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        search(saved(tmp_path, on_air()), **options)
