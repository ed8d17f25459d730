"""A link with `[radio]` in link files, campaigns, designs and vector sets."""

from dataclasses import replace

import numpy as np
import pytest

from codedpilot import (
    InputError,
    Radio,
    fixed,
    load_link,
    radio,
    settings_from_tables,
    settings_to_tables,
)
from codedpilot.campaign import Experiment, StopRule, load_campaign, sweep
from codedpilot.campaign.results import CampaignFiles
from codedpilot.design import design_link, save_design
from codedpilot.radio import Impairments
from codedpilot.recordings import open_search, write_recording
from codedpilot.vectors import generate_vectors, load_vectors, vectors_from_search
from support import EXAMPLE, ROOT, example

LINK = replace(
    load_link(ROOT / "examples" / "radio" / "link.toml"),
    symbols=60,
    message_bits=120,
    radio=Radio(sync_symbols=8),
)


def test_the_table_is_read_and_written_and_implies_whitening(tmp_path):
    (path := tmp_path / "link.toml").write_text(f"{EXAMPLE.read_text()}\n[radio]\n")
    link = load_link(path)
    assert link.radio == Radio() and link.whitening
    assert settings_from_tables(settings_to_tables(link)) == link
    assert "radio" not in settings_to_tables(example())


@pytest.mark.parametrize(
    ("table", "values", "message"),
    [
        ("radio", {"samples_per_symbol": 1}, "from 2 to 8"),
        ("radio", {"rolloff": 35}, "rolloff must be from 0.1 to 1"),
        ("radio", {"max_frequency_offset": 5000}, "max_frequency_offset"),
        ("radio", {"symbol_rate": "250k"}, "symbol_rate must be a number"),
        ("radio", {"roll_off": 0.3}, "did you mean 'rolloff'"),
        ("link", {"rolloff": 0.3}, r"belongs under \[radio\]"),
        ("link", {"whitening": False}, "always whitened"),
    ],
)
def test_bad_settings_are_refused(table, values, message):
    tables = settings_to_tables(LINK)
    with pytest.raises(InputError, match=message):
        settings_from_tables(tables | {table: tables[table] | values})


def test_counts_do_not_depend_on_the_slices():
    experiment = Experiment(LINK)
    whole = experiment.count(8, 0, 700)
    assert whole == experiment.count(8, 0, 130) + experiment.count(8, 130, 700)
    assert whole.pilot_errors and whole.data_errors


def test_floating_point_loses_about_as_many():
    fixed, floating = (Experiment(LINK, arithmetic=x).count(8, 0, 512) for x in ("fixed", "float"))
    assert fixed.errors > 20 and floating.errors == pytest.approx(fixed.errors, rel=0.25)


@pytest.mark.parametrize("beyond", [{"frequency_offset": 0.06}, {"clock_ppm": 1e4}])
def test_impairments_beyond_the_receivers_reach_lose_bursts(beyond):
    link = replace(LINK, symbols=180, message_bits=540)
    assert Experiment(link).count(14, 0, 512).errors == 0
    assert Experiment(link, impairments=Impairments(**beyond)).count(14, 0, 512).errors > 100


def test_a_campaign_records_its_impairments(tmp_path):
    experiment = Experiment(LINK, impairments=Impairments(dc=0.5))
    files = CampaignFiles(tmp_path, experiment)
    sweep(experiment, [9], StopRule(100), report=files.update)
    files.save()
    assert load_campaign(tmp_path) == (experiment, files.points)
    with pytest.raises(InputError, match=r"dc = 0\.5, not 0"):
        CampaignFiles(tmp_path, Experiment(LINK))
    with pytest.raises(InputError, match=r"\[radio\]"):
        Experiment(example(), impairments=Impairments())


def test_design_gives_a_short_packet_sync_symbols(tmp_path):
    packet = {"modulation": "16qam", "symbols": 40, "message_bits": 60, "pilot_lengths": [8]}
    design = design_link(**packet, radio=Radio(), target_bler=0.02)
    costs = {row.sync_symbols: row.cost_db or np.inf for row in design.sync_candidates}
    chosen = design.link.radio.sync_symbols
    assert chosen > 0 and costs[chosen] <= min(costs.values()) + 0.1 < costs[0]
    save_design(design, tmp_path / "link.toml")
    assert load_link(tmp_path / "link.toml") == design.link


def test_a_vector_set_holds_what_the_definition_makes_of_its_stream(tmp_path):
    generate_vectors(LINK, tmp_path / "set", snr_db=12, frames=5, impairments=Impairments(gap=30))
    vectors = load_vectors(tmp_path / "set")
    expected = radio.fixed.receive(LINK, vectors["stream"].reshape(-1, 2))
    assert vectors.frames == 5 + len(vectors.corners) and vectors["passed"].sum() == 5
    files = {"interpolated": "symbols", "samples": "packet", "fit": "sums", "try_count": "count"}
    for file in (*files, "peak", "energy", "timing", "likeness", "chosen", "received"):
        np.testing.assert_array_equal(vectors[file][:5], expected[files.get(file, file)], file)
    np.testing.assert_array_equal(vectors["try_frequency"][:5], expected["tries"][..., 1])
    np.testing.assert_array_equal(
        vectors["filtered"], expected["filtered"][: len(vectors["filtered"])]
    )
    np.testing.assert_array_equal(vectors["detected"].nonzero()[0], expected["detected"][:, 0])
    np.testing.assert_array_equal(vectors["shaped"], radio.fixed.transmit(LINK, vectors["message"]))
    np.testing.assert_array_equal(vectors["crc_ok"], fixed.receive(LINK, vectors["samples"]).crc_ok)


def test_a_recording_becomes_a_vector_set(tmp_path):
    messages = np.random.default_rng(1).integers(0, 2, (6, 120))
    write_recording(LINK, messages, tmp_path / "a.ci16", gap=50)
    with open_search(LINK, tmp_path / "a.ci16") as search:
        vectors = vectors_from_search(tmp_path / "set", search, frames=4, corners=False)
    np.testing.assert_array_equal(vectors["received"], messages[:4])
