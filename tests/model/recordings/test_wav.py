"""IQ in WAV files, with the headers that recorders leave."""

import struct

import numpy as np
import pytest
import soundfile

from codedpilot import InputError
from recording_support import MESSAGES, PACKETS, receive

ALL = MESSAGES.tolist()
STEREO = PACKETS.view(np.float32).reshape(-1, 2) / 2
DATA = np.rint(STEREO * 32767).astype("<i2").tobytes()


def chunk(name, content, size=None):
    return name + struct.pack("<I", len(content) if size is None else size) + content


FORMAT = chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 48_000, 192_000, 4, 16))
AUXI = chunk(b"auxi", struct.pack("<16HI", *range(16), 433_920_000).ljust(164, b"\0"))


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64"])
def test_every_kind(tmp_path, kind, subtype):
    soundfile.write(tmp_path / "a.wav", STEREO, 2_400_000, subtype, format=kind)
    found = receive(tmp_path / "a.wav")
    assert (found.messages, found.warnings, found.capture.sample_rate) == (ALL, "", 2_400_000)
    assert found.batches[0].equalised == pytest.approx(PACKETS, abs=0.2)


@pytest.mark.parametrize("riff_size", [0, 36, 2592, 2**32 - 1])
@pytest.mark.parametrize("data_size", [0, 1000, 2400, 2416, 2**32 - 1])
def test_sizes_that_are_wrong_or_were_never_written(tmp_path, riff_size, data_size):
    body = b"WAVE" + FORMAT + AUXI + chunk(b"data", DATA, data_size)
    (tmp_path / "a.wav").write_bytes(chunk(b"RIFF", body, riff_size))
    found = receive(tmp_path / "a.wav")
    assert found.messages == ALL and ("all its 600 are read" in found.warnings) == (
        data_size < 2400
    )
    assert ("may be truncated" in found.warnings) == (data_size == 2416)


def test_an_unfinished_rf64(tmp_path):
    body = b"WAVE" + chunk(b"ds64", bytes(28)) + FORMAT + chunk(b"data", DATA, 2**32 - 1)
    (tmp_path / "a.wav").write_bytes(chunk(b"RF64", body, 2**32 - 1))
    assert receive(tmp_path / "a.wav").messages == ALL


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("A.WAV", {}),
        ("a.cf32", {}),
        ("a.npy", {}),
        ("a.bin", {"sample_format": "ci16", "offset": 0}),
    ],
)
def test_the_header_decides_and_metadata_are_no_samples(tmp_path, name, options):
    body = b"WAVE" + FORMAT + chunk(b"data", DATA) + AUXI
    (tmp_path / name).write_bytes(chunk(b"RIFF", body))
    found = receive(tmp_path / name, **options)
    assert (found.messages, found.warnings) == (ALL, "")
    with pytest.raises(InputError, match="it says that it is ci16_le: drop --format"):
        receive(tmp_path / name, sample_format="cu8")


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: soundfile.write(path, STEREO[:, 0], 8000), "it has 1: record the baseband"),
        (lambda path: soundfile.write(path, STEREO, 8000, "ULAW"), "holds ULAW"),
        (lambda path: soundfile.write(path, STEREO, 8000, endian="BIG"), "holds big-endian"),
        (lambda path: path.write_bytes(chunk(b"RIFF", b"WAVE" + FORMAT)), "header cannot be read"),
        (lambda path: path.write_bytes(DATA), "no WAV header: give --format"),
    ],
)
def test_what_is_not_iq_is_refused(tmp_path, write, cause):
    write(tmp_path / "a.wav")
    with pytest.raises(InputError, match=cause):
        receive(tmp_path / "a.wav")
