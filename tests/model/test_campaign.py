import pytest
from scipy import stats

from codedpilot.campaign import (
    Counts,
    Experiment,
    Point,
    StopRule,
    Threshold,
    Workers,
    confidence_interval,
    load_campaign,
    sweep,
)
from support import ROOT, example


def test_counts_do_not_depend_on_how_frames_are_cut():
    experiment = Experiment(example(crc="crc6"), seed=4)
    whole = experiment.count(11, 0, 1000)
    parts = (experiment.count(11, *span) for span in ((0, 1), (1, 130), (130, 999), (999, 1000)))
    assert sum(parts, Counts()) == whole
    assert whole.pilot_errors > 0 and 0 < whole.undetected_errors < whole.data_errors / 20
    assert Experiment(example(crc="crc6"), seed=5).count(11, 0, 1000) != whole


def test_counts_do_not_depend_on_workers_or_interruptions():
    experiment, stop = Experiment(example()), StopRule(errors=60)
    alone = sweep(experiment, [13, 13.7], stop)
    with Workers(3) as workers:
        assert sweep(experiment, [13, 13.7], stop, workers=workers) == alone
    for frames in (777, alone[0].counts.frames - 1):
        begun = sweep(experiment, [13, 13.7], StopRule(frames, None))
        assert sweep(experiment, [13, 13.7], stop, earlier=begun) == alone
    assert all(60 <= point.counts.errors < 90 for point in alone)


@pytest.mark.parametrize(("errors", "frames"), [(0, 100), (7, 1000), (100, 100)])
def test_confidence_interval(errors, frames):
    expected = stats.binomtest(errors, frames).proportion_ci()
    assert confidence_interval(errors, frames) == pytest.approx(tuple(expected))


def test_threshold_interpolation():
    found = Threshold(1e-3, Point(3, Counts(10**4, 0, 100)), Point(4, Counts(10**6, 0, 100)))
    assert found.snr_db == pytest.approx(3.5)
    assert found.margin_db == pytest.approx(1.96 * 0.0707 / 4.605, rel=1e-3)


def test_a_campaign_of_version_1_opens_and_its_counts_still_hold():
    experiment, points = load_campaign(ROOT / "tests" / "data" / "campaign-v1")
    assert experiment == Experiment(example(whitening=False))
    assert sweep(experiment, [12], StopRule(700, None)) == points
