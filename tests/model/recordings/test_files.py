"""Writing recordings, reading them back, and refusing the ones that are beyond use."""

import json
import tarfile

import bitstring
import numpy as np
import pytest
import sigmf

from codedpilot import InputError, transmit
from codedpilot.recordings import (
    format_messages,
    open_capture,
    receive_capture,
    write_recording,
)
from codedpilot.vectors import load_vectors, vectors_from_capture
from support import example, gaussian

LINK = example(message_bits=537)
MESSAGES = np.random.default_rng(0).integers(0, 2, (70, 537), np.uint8)


def received(path, **options):
    with open_capture(path, LINK.symbols, **options) as capture:
        batches = list(receive_capture(LINK, capture))
    return [np.concatenate([getattr(b, name) for b in batches]) for name in ("messages", "crc_ok")]


def is_whole(path, **options):
    messages, crc_ok = received(path, **options)
    return np.array_equal(messages, MESSAGES) and crc_ok.all()


@pytest.mark.parametrize("sample_format", ["cf32", "ci16", "ci8", "cu8"])
@pytest.mark.parametrize("suffix", [".sigmf-meta", ".sigmf", ""])
def test_our_sigmf_is_valid_and_the_library_reads_it(tmp_path, suffix, sample_format):
    path = tmp_path / f"my réc v1.2{suffix}"
    files = write_recording(
        LINK, MESSAGES, path, sample_format=sample_format, gap=7, sample_rate=1e6
    )
    assert is_whole(path) and sorted(files) == sorted(tmp_path.iterdir())
    theirs = sigmf.fromfile(files[0])
    theirs.validate()
    sent = transmit(LINK, MESSAGES[1]) * (1 if sample_format == "cf32" else 0.5)
    assert theirs.read_samples(187, 180) == pytest.approx(sent, abs=0.006)


@pytest.mark.parametrize("name", ["a.npy", "a.cf32", "a.cfile", "a.cs16", "a.ci8", "a.cu8"])
def test_plain_files(tmp_path, name):
    write_recording(LINK, MESSAGES, tmp_path / name)
    assert is_whole(tmp_path / name)
    write_recording(LINK, MESSAGES, tmp_path / name)
    with pytest.raises(InputError, match="holds something else"):
        write_recording(LINK, MESSAGES[:-1], tmp_path / name)
    assert is_whole(tmp_path / name)


def on_the_air():
    """Turned, noisy and 30 dB down, at uneven starts."""
    rng = np.random.default_rng(1)
    starts = 50 + np.cumsum(180 + rng.integers(0, 40, len(MESSAGES)))
    air = 0.1 * gaussian(rng, starts[-1] + 222)
    for start, packet in zip(starts, transmit(LINK, MESSAGES), strict=True):
        air[start : start + 180] += packet * np.exp(2j * np.pi * rng.random())
    return air * 10 ** (-30 / 20), starts


@pytest.mark.parametrize(
    ("datatype", "store"),
    [
        ("cf32_le", lambda parts: parts.astype("<f4")),
        ("cf64_be", lambda parts: (1e200 * parts).astype(">f8")),
        ("ci16_le", lambda parts: np.rint(32768 * parts).astype("<i2")),
        ("cu8", lambda parts: np.rint(256 * parts + 127.5).astype("u1")),
        ("cu8", lambda parts: np.rint(256 * parts + 128).astype("u1")),
    ],
)
def test_a_recording_of_the_sigmf_library(tmp_path, datatype, store):
    air, starts = on_the_air()
    store(air.view(float)).tofile(tmp_path / "air.sigmf-data")
    about = {"core:datatype": datatype}
    theirs = sigmf.SigMFFile(data_file=tmp_path / "air.sigmf-data", global_info=about)
    theirs.add_capture(0)
    theirs.add_annotation(0, 40, {"core:label": "something else"})
    for start in starts.tolist():
        theirs.add_annotation(start, 180)
    theirs.tofile(tmp_path / "air.sigmf-meta")
    theirs.archive(tmp_path / "packed.sigmf")
    with tarfile.open(tmp_path / "packed.sigmf.gz", "w:gz") as tar:
        for name in ("air.sigmf-data", "air.sigmf-meta"):
            tar.add(tmp_path / name, name)
    for name in ("air.sigmf-data", "air.sigmf-meta", "packed.sigmf", "packed.sigmf.gz"):
        assert is_whole(tmp_path / name)
    with pytest.raises(InputError, match="no unedited recording"):
        write_recording(LINK, MESSAGES, tmp_path / "air")


def test_sigmf_counts_may_have_a_point(tmp_path):
    meta, _ = write_recording(LINK, MESSAGES, tmp_path / "a")
    meta.write_text(json.dumps(json.loads(meta.read_text(), parse_int=float)), encoding="utf-16")
    assert is_whole(meta)


def test_offset_stride_count_and_silence(tmp_path):
    packets = np.pad(transmit(LINK, MESSAGES), ((0, 1), (11, 9)))
    packets.astype(np.complex64).tofile(tmp_path / "air.bin")
    options = {"sample_format": "cf32", "offset": 11, "stride": 200}
    assert is_whole(tmp_path / "air.bin", **options, count=70)
    assert received(tmp_path / "air.bin", **options)[1].tolist() == [True] * 70 + [False]


def test_a_capture_becomes_a_vector_set(tmp_path):
    np.save(tmp_path / "air.npy", 0.01j * transmit(LINK, MESSAGES))
    with open_capture(tmp_path / "air.npy", 180) as capture:
        vectors_from_capture(LINK, tmp_path / "set", capture, corners=False)
    vectors = load_vectors(tmp_path / "set")
    assert np.array_equal(vectors["received"], MESSAGES) and vectors["crc_ok"].all()
    assert np.array_equal(vectors["message"], MESSAGES)
    assert np.sqrt(np.mean(vectors["samples"] ** 2.0) * 2) == pytest.approx(512, abs=1)


def cut(count):
    return lambda raw: raw[:-count]


def edit(change):
    def edited(raw):
        change(meta := json.loads(raw))
        meta["global"].pop("core:sha512")
        return json.dumps(meta).encode()

    return edited


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("a.cf32", lambda raw: b"", "hold no packet"),
        (
            "a.cf32",
            lambda raw: raw[:80] + b"\xff" * (len(raw) - 80),
            "sample 10 is NaN or infinite",
        ),
        ("a.bin", bytes, "give --format"),
        ("a.npy", lambda raw: raw[:20], "not a whole .npy"),
        ("a.npy", lambda raw: raw.replace(b"<c8", b"<f8"), "holds float64"),
        ("a.sigmf", cut(5000), "truncated"),
        ("a.sigmf-data", lambda raw: raw[::-1], "core:sha512"),
        ("a.sigmf-meta", cut(50), "not valid SigMF"),
        ("a.sigmf-meta", lambda raw: b"[]", "not valid SigMF"),
        ("a.sigmf-meta", lambda raw: raw.replace(b"cf32", b"rf32"), "is real"),
        ("a.sigmf-meta", edit(lambda m: m["global"].update({"core:num_channels": 2})), "channels"),
        (
            "a.sigmf-meta",
            edit(lambda m: m.update(annotations=[{"core:sample_start": 1e6}])),
            "not within",
        ),
        ("a.sigmf-meta", lambda raw: raw.replace(b'count": 180', b'count": 720'), "first has 720"),
        ("a.sigmf-meta", lambda raw: raw.replace(b'start": 180', b'start": NaN'), "whole number"),
    ],
)
def test_damage_is_named(tmp_path, name, damage, cause):
    path = tmp_path / name
    write_recording(LINK, MESSAGES, path)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=cause) as raised:
        received(path)
    assert str(raised.value).startswith(str(path))


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf"])
def test_a_recording_of_ours_is_replaced_until_it_is_edited(tmp_path, name):
    write_recording(LINK, MESSAGES[:1], path := tmp_path / name)
    write_recording(LINK, MESSAGES, path)
    path.write_bytes(path.read_bytes().replace(b'"packet"', b'"my one"', 1))
    with pytest.raises(InputError, match="no unedited recording"):
        write_recording(LINK, MESSAGES[:1], path)
    assert is_whole(path)


def test_a_full_disk_leaves_the_old_recording(tmp_path, monkeypatch):
    write_recording(LINK, MESSAGES, tmp_path / "a")
    calls = iter(range(3))

    def failing(link, messages):
        if next(calls, None) is None:
            raise OSError("disk full")
        return -transmit(link, messages)

    monkeypatch.setattr("codedpilot.recordings.waveforms.transmit", failing)
    with pytest.raises(OSError, match="disk full"):
        write_recording(LINK, MESSAGES, tmp_path / "a")
    assert is_whole(tmp_path / "a") and len(list(tmp_path.iterdir())) == 2


def test_messages_may_be_bitstrings(tmp_path):
    words = [bitstring.Bits.from_bools(row.tolist()) for row in MESSAGES]
    write_recording(LINK, words, tmp_path / "a")
    assert is_whole(tmp_path / "a")
    assert format_messages(words) == format_messages(MESSAGES)
    assert format_messages(bitstring.Bits("0b10_1010_0101")) == ["2a5"]
