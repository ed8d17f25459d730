import hashlib
import json
import shutil

import numpy as np
import pytest

from codedpilot import Channel, InputError, fixed, load_link
from codedpilot.campaign import Experiment
from codedpilot.vectors import generate_vectors, load_vectors
from support import SETS, SMALL_SET, example

each_set = pytest.mark.parametrize("directory", SETS, ids=lambda path: path.name)


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(SMALL_SET, tmp_path / "set")


@each_set
def test_committed_sets_regenerate_byte_for_byte(directory, tmp_path):
    source = load_vectors(directory).manifest["source"]
    generate_vectors(
        load_link(directory.with_suffix(".toml")),
        tmp_path,
        snr_db=source["snr_db"],
        frames=source["random_frames"],
        seed=source["seed"],
        channel=Channel(**source["channel"]),
    )
    assert contents(tmp_path) == contents(directory)


@each_set
def test_the_documented_format_gives_the_definitions_words(directory):
    manifest, arrays = json.loads((directory / "manifest.json").read_text()), {}
    for name, entry in manifest["files"].items():
        text = (directory / entry["file"]).read_bytes()
        assert hashlib.sha256(text).hexdigest() == entry["sha256"]
        words = np.array([[int(word, 16) for word in line.split()] for line in text.splitlines()])
        words -= (words >> entry["bits"] - 1 << entry["bits"]) * entry["signed"]
        arrays[name] = words.reshape(
            manifest["frames"] if entry["per_frame"] else 1, *entry["shape"]
        )
    link = load_vectors(directory).link
    assert np.array_equal(arrays["symbols"], fixed.transmit(link, arrays["message"]))
    for name, expected in fixed.receive(link, arrays["samples"]).stages().items():
        assert np.array_equal(arrays[name], expected), name


def test_corners_are_what_they_claim():
    vectors = load_vectors(SMALL_SET)

    def at(corner, stage):
        return vectors[stage][vectors.corners[corner]]

    assert not at("zero", "samples").any() and (at("most_negative", "samples") == -2048).all()
    assert (abs(at("saturated", "samples")) == 2047).all()
    assert (at("ties", "data_demapped") == 0).sum() > 20
    for turns in range(4):
        assert (at(f"rotation_{turns}", "rotation") == turns).all() and at(
            f"rotation_{turns}", "crc_ok"
        )
    for corner in ("phase_plus_eighth", "phase_minus_eighth"):
        assert (abs(at(corner, "phase")) > 508).all() and at(corner, "crc_ok")
    assert 100 * at("deep_fade", "spacing")[0].item() < at("deep_fade", "spacing")[1]
    assert not at("noise_only", "crc_ok") and not at("inverted_data", "crc_ok")


def test_random_frames_are_those_of_a_campaign(tmp_path):
    vectors = generate_vectors(example(), tmp_path, snr_db=12, frames=70, seed=3, corners=False)
    failed = (vectors["received"] != vectors["message"]).any(axis=1) | (vectors["crc_ok"] == 0)
    counts = [Experiment(example(), seed=3).count(12, i, i + 1).errors for i in range(70)]
    assert failed.tolist() == counts and 0 < sum(counts) < 70


def test_a_set_that_an_editor_has_touched_still_opens(copy):
    for path in copy.iterdir():
        text = path.read_text()
        text = (
            text.upper().replace(" ", "\t0x")
            if path.suffix == ".hex"
            else json.dumps(json.loads(text))
        )
        path.write_bytes(text.replace("\n", "\r\n\r\n").encode("utf-16"))
    assert np.array_equal(load_vectors(copy)["samples"], load_vectors(SMALL_SET)["samples"])


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("data_llr.hex", lambda text: text[:-9], "holds 5885 words, not 5888"),
        ("crc_ok.hex", lambda text: text.replace("0", "1", 1), "checksum"),
        ("phase.hex", lambda text: "zzz" + text[3:], "checksum"),
        ("noise.hex", None, "No such file"),
        ("manifest.json", None, "no manifest.json"),
        ("manifest.json", lambda text: text[:200], "not valid JSON"),
        ("manifest.json", lambda text: "[]", "not the manifest"),
        ("manifest.json", lambda text: text.replace('"llr_bits": 6', '"llr_bits": 5'), "checksum"),
        (
            "manifest.json",
            lambda text: text.replace('"version": 1', '"version": 9', 1),
            "version 9",
        ),
    ],
)
def test_damage_is_named(copy, name, damage, cause):
    if damage:
        (copy / name).write_text(damage((copy / name).read_text()))
    else:
        (copy / name).unlink()
    with pytest.raises(InputError, match=cause) as raised:
        load_vectors(copy)
    assert name in str(raised.value)


def test_a_set_replaces_a_set_but_nothing_else(copy):
    assert generate_vectors(example(), copy, snr_db=9, frames=1).link == example()
    (copy / "notes.txt").write_text("mine")
    before = contents(copy)
    with pytest.raises(InputError, match=r"notes\.txt"):
        generate_vectors(example(), copy, snr_db=9, frames=2)
    assert contents(copy) == before


def test_an_interrupted_run_leaves_the_old_set(copy):
    def fail(_):
        raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        generate_vectors(example(), copy, snr_db=9, frames=200, advance=fail)
    assert contents(copy) == contents(SMALL_SET) and list(copy.parent.iterdir()) == [copy]
