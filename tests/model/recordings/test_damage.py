"""A damaged recording gives the packets that it still has, and the cause of the others' loss."""

import io
import json
import tarfile
import zipfile
from contextlib import suppress

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from codedpilot import InputError
from codedpilot.recordings import open_capture
from codedpilot.vectors import vectors_from_capture
from codedpilot_cli.receive import receive as command
from recording_support import LINK, MESSAGES, PACKETS, metadata, receive, write_sigmf

ALL = MESSAGES.tolist()


@pytest.mark.parametrize("value", [np.nan, complex(0, np.inf)])
def test_one_bad_sample_loses_one_packet(tmp_path, value):
    np.save(tmp_path / "a.npy", np.where(np.arange(600) == 430, value, PACKETS.ravel()))
    found = receive(tmp_path / "a.npy")
    assert (found.messages, found.capture.skipped) == (ALL[:7] + ALL[8:], 1)
    assert "packets at sample 420, as sample 430 is NaN or infinite" in found.warnings
    with open_capture(tmp_path / "a.npy", 60) as capture:
        vectors = vectors_from_capture(LINK, tmp_path / "set", capture, corners=False)
    assert vectors["received"].tolist() == found.messages


def stored(name):
    file, stereo = io.BytesIO(), PACKETS.view(np.float32).reshape(-1, 2) / 2
    if name.endswith(".npy"):
        np.save(file, PACKETS)
    elif name.endswith(".wav"):
        soundfile.write(file, stereo, 8000, "PCM_24", format=name.removesuffix(".wav"))
    elif name.endswith(".zip"):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(zipfile.ZipInfo("a.sigmf-meta"), metadata())
            archive.writestr(zipfile.ZipInfo("a.sigmf-data"), PACKETS.tobytes(), compress_type=8)
    elif ".sigmf" in name:
        with tarfile.open(fileobj=file, mode=f"w:{name.partition('.sigmf')[2][1:]}") as tar:
            for suffix, content in (("meta", metadata().encode()), ("data", PACKETS.tobytes())):
                member = tarfile.TarInfo(f"a.sigmf-{suffix}")
                member.size = len(content)
                tar.addfile(member, io.BytesIO(content))
    return file.getvalue() or PACKETS.tobytes()


@pytest.mark.parametrize("missing", [3, 24])
@pytest.mark.parametrize("name", ["a.cf32", "a.npy", "WAV.wav"])
def test_a_short_file_loses_its_last_packet(tmp_path, name, missing):
    (tmp_path / name).write_bytes(stored(name)[:-missing])
    found = receive(tmp_path / name)
    assert (found.messages, found.capture.skipped) == (ALL[:9], 1)
    assert "from 540 on, are no whole packet of 60" in found.warnings
    assert receive(tmp_path / name, count=9).capture.skipped == 0


def test_the_shape_of_an_array_gives_a_hint(tmp_path):
    np.save(path := tmp_path / "a.npy", np.pad(PACKETS, ((0, 0), (0, 6))))
    assert "give --stride 66" in receive(path).warnings
    found = receive(path, stride=66)
    assert (found.messages, found.warnings) == (ALL, "")
    np.save(path, PACKETS.T.copy())
    assert "if each column is one" in receive(path).warnings
    for shape in ((600, 1), (5, 120), (10, 3, 20)):
        np.save(path, PACKETS.reshape(shape))
        assert receive(path).warnings == ""


@pytest.mark.parametrize("mirrored", [PACKETS.conj(), 1j * PACKETS.conj()])
def test_swapped_i_and_q_give_a_hint(tmp_path, mirrored):
    np.save(path := tmp_path / "a.npy", mirrored)
    assert "10 of its first packets pass the other way round" in receive(path).warnings
    found = receive(path, swap_iq=True)
    assert (found.messages, found.warnings) == (ALL, "")
    np.save(path, PACKETS[:, ::-1])
    assert receive(path).warnings == ""


def test_the_command_reports_what_it_skips_and_rejects(tmp_path, capsys):
    keys = ("modulation", "symbols", "message_bits", "pilot_symbols", "pilot_bits")
    settings = (f"{key} = {getattr(LINK, key)!r}" for key in keys)
    (tmp_path / "link.toml").write_text("\n".join(["[link]", *settings]))
    (tmp_path / "a.cf32").write_bytes(bytes(480) + PACKETS.tobytes()[:-3])
    command(tmp_path / "link.toml", tmp_path / "a.cf32")
    out, err = capsys.readouterr()
    assert out.splitlines()[0].endswith("rejected: the samples are silent or constant")
    assert err.count("warning: ") == 2 and "9 of 10 packets pass their CRC; 1 skipped" in err
    command(tmp_path / "link.toml", tmp_path / "a.cf32", json=True)
    out, err = capsys.readouterr()
    report = json.loads(out)
    assert [report[key] for key in ("passed", "failed", "skipped")] == [9, 1, 1]
    assert [f"warning: {warning}" for warning in report["warnings"]] == err.splitlines()
    assert [bool(packet["rejected"]) for packet in report["packets"]] == [True] + [False] * 9


def read_or_refuse(path):
    with suppress(InputError), open_capture(path, 60) as capture:
        batches = np.concatenate(list(capture.batches()))
        assert len(batches) == len(capture.starts) and np.isfinite(batches).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["a.npy", "WAVEX.wav", "RF64.wav", "a.sigmf", "a.sigmf.xz", "a.sigmf.gz", "a.sigmf.zip"]
)
@settings(max_examples=60)
@given(
    changes=st.dictionaries(st.integers(-130, 130), st.integers(0, 255), max_size=5),
    length=st.none() | st.integers(0, 3000),
)
def test_any_damaged_file_is_read_or_refused(tmp_path, name, changes, length):
    raw = bytearray(stored(name))
    for place, value in changes.items():
        raw[place] = value
    (tmp_path / name).write_bytes(raw[:length])
    read_or_refuse(tmp_path / name)


COUNTS = st.integers(0, 700) | st.sampled_from([60, 2**62])
VALUES = st.recursive(
    COUNTS
    | st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.text("a/.\0", max_size=3)
    | st.just("a" * 300),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)


@pytest.mark.parametrize("values", [COUNTS, VALUES], ids=["counts", "anything"])
@settings(max_examples=100)
@given(st.data())
def test_any_metadata_are_read_or_refused(tmp_path, values, data):
    def entries(keys):
        return st.dictionaries(st.sampled_from(keys.split()), values, max_size=3)

    others = " datatype dataset extensions sha512 sample_rate num_channels" * (values is VALUES)
    captures = data.draw(st.lists(entries("sample_start header_bytes global_index"), max_size=3))
    annotations = data.draw(st.lists(entries("sample_start sample_count"), max_size=3))
    about = data.draw(entries("offset trailing_bytes" + others))
    read_or_refuse(write_sigmf(tmp_path, captures=captures, annotations=annotations, **about))
