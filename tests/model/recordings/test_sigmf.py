"""SigMF as other tools write it, and what is said of whatever is left out."""

import json
import tarfile
import zipfile

import numpy as np
import pytest

from codedpilot import InputError
from codedpilot.recordings import write_recording
from recording_support import LINK, MESSAGES, PACKETS, metadata, receive, write_sigmf

ALL = MESSAGES.tolist()
SPACED = np.pad(PACKETS, ((0, 0), (0, 6)))


def marks(starts, length=60):
    return [{"sample_start": start, "sample_count": length} for start in starts]


def test_annotations_of_about_a_packets_length_are_all_taken(tmp_path):
    lengths = [60, 61, 59, 62, 60, 58, 66, 60, 54, 60]
    annotations = [{"sample_start": 66 * n, "sample_count": size} for n, size in enumerate(lengths)]
    found = receive(write_sigmf(tmp_path, SPACED, annotations=annotations))
    assert (found.messages, found.warnings) == (ALL, "")


@pytest.mark.parametrize(
    ("other", "warning"),
    [
        ({"sample_start": 66, "sample_count": 200}, "annotations at sample 66: they are not about"),
        ({"sample_start": 66}, "the first has no length"),
        ({"sample_start": 630, "sample_count": 60}, "at sample 630: they are not within its 660"),
    ],
)
def test_an_annotation_that_is_left_out_is_reported(tmp_path, other, warning):
    found = receive(write_sigmf(tmp_path, SPACED, annotations=[*marks([0, 132]), other]))
    assert (found.messages, found.capture.skipped) == ([ALL[0], ALL[2]], 1)
    assert warning in found.warnings


def test_an_annotation_of_no_length_runs_to_the_end_of_its_capture(tmp_path):
    assert receive(write_sigmf(tmp_path, annotations=[{"sample_start": 0}])).messages == ALL
    captures = [{"sample_start": start} for start in (0, 200, 420)]
    annotations = [{"sample_start": 60}, {"sample_start": 480}]
    found = receive(write_sigmf(tmp_path, captures=captures, annotations=annotations))
    assert found.messages == ALL[1:3] + ALL[8:]
    assert "less than a packet at the end of a capture, from sample 180" in found.warnings


def test_several_of_no_length_mark_a_packet_each(tmp_path):
    annotations = [{"sample_start": 66 * number} for number in range(10)]
    found = receive(write_sigmf(tmp_path, SPACED, annotations=annotations))
    assert (found.messages, found.warnings) == (ALL, "")
    found = receive(write_sigmf(tmp_path, SPACED, annotations=annotations[:8]))
    assert found.messages == ALL[:8] and "sample 462 have no length and room" in found.warnings


@pytest.mark.parametrize("first", [0, 5000])
def test_lost_samples_are_reported(tmp_path, first):
    places = [(0, 0), (60, 60), (150, 160), (290, 400)]
    captures = [{"sample_start": start, "global_index": first + index} for start, index in places]
    data, starts = np.delete(PACKETS, range(150, 160)), [0, 60, 120, 170, 230, 290]
    found = receive(write_sigmf(tmp_path, data, captures=captures, annotations=marks(starts)))
    assert found.warnings.endswith(
        "jumps at samples 150, 290, so the recorder lost samples there, "
        "inside the packets at sample 120"
    )


def test_a_required_extension_is_reported(tmp_path):
    extensions = [
        {"name": name, "version": "1.0.0", "optional": name == "antenna"}
        for name in ("antenna", "scrambled")
    ]
    found = receive(write_sigmf(tmp_path, extensions=extensions))
    assert found.messages == ALL and "requires the extension 'scrambled'" in found.warnings
    assert "antenna" not in found.warnings


def test_a_sample_rate_that_is_no_number_is_reported(tmp_path):
    found = receive(write_sigmf(tmp_path, sample_rate="2 MHz"))
    assert found.capture.sample_rate is None and "'2 MHz' is no positive number" in found.warnings


def test_libsigmf_leaves_out_zeros(tmp_path):
    annotations = [{"sample_count": 60}, *marks(range(66, 660, 66))]
    path = write_sigmf(
        tmp_path, SPACED, captures=[{"frequency": 1e8}], annotations=annotations, sample_rate=2e6
    )
    found = receive(path)
    assert (found.messages, found.warnings, found.capture.sample_rate) == (ALL, "", 2e6)


@pytest.mark.parametrize("data", ["U.SIGMF-DATA", "U.sigmf-data", "U.Sigmf-Data"])
def test_suffixes_in_any_case(tmp_path, data):
    (tmp_path / "U.SIGMF-META").write_text(metadata())
    PACKETS.tofile(tmp_path / data)
    with zipfile.ZipFile(tmp_path / "A.SIGMF.ZIP", "w") as archive:
        for name in ("U.SIGMF-META", data):
            archive.write(tmp_path / name, name)
    for name in ("U.SIGMF-META", data, "U", "A.SIGMF.ZIP"):
        assert receive(tmp_path / name).messages == ALL


@pytest.mark.parametrize("member", ["air.dat", "a.sigmf-data"])
def test_an_archive_with_a_dataset_of_another_name(tmp_path, member):
    path = write_sigmf(tmp_path, dataset="air.dat")
    with tarfile.open(tmp_path / "a.sigmf", "w") as tar:
        tar.add(path, "./a/a.sigmf-meta")
        tar.add(tmp_path / "a.sigmf-data", f"a/{member}")
    assert receive(tmp_path / "a.sigmf").messages == ALL


@pytest.mark.parametrize("offset", [0, 1000])
def test_headers_between_captures(tmp_path, offset):
    raw = PACKETS.tobytes()
    data = b"head" + raw[:800] + b"\xff" * 7 + raw[800:2400] + b"\xff" + raw[2400:] + b"end"
    headers = [(0, 4), (100, 7), (200, 0), (300, 1)]
    captures = [{"sample_start": offset + start, "header_bytes": size} for start, size in headers]
    about = {"captures": captures, "offset": offset, "trailing_bytes": 3}
    found = receive(write_sigmf(tmp_path, data, **about))
    assert (found.messages, found.warnings) == (ALL, "")
    found = receive(write_sigmf(tmp_path, data[:2000], **about))
    assert found.messages == ALL[:4] and "before its capture at sample 300" in found.warnings


@pytest.mark.parametrize(("offset", "first"), [(10**6, 10**6), (10**6, 0), (7, 7), (7, 0)])
def test_annotations_with_or_without_the_offset(tmp_path, offset, first):
    annotations = marks(range(first, first + 600, 60))
    found = receive(write_sigmf(tmp_path, annotations=annotations, offset=offset))
    assert found.messages == ALL and ("ignore core:offset" in found.warnings) == (first == 0)


@pytest.mark.parametrize("missing", [3, 8, 480])
def test_a_truncated_recording_with_a_checksum_gives_what_is_left(tmp_path, missing):
    meta, data = write_recording(LINK, MESSAGES, tmp_path / "a")
    data.write_bytes(data.read_bytes()[:-missing])
    found = receive(meta)
    assert (found.messages, found.capture.skipped) == (ALL[:9], 1)
    assert "core:sha512 cannot vouch" in found.warnings
    with pytest.raises(InputError, match="no unedited recording"):
        write_recording(LINK, MESSAGES, meta)


def test_matlab_writes_a_lone_capture_without_its_list(tmp_path):
    path = write_sigmf(tmp_path, b"head" + PACKETS.tobytes())
    record = json.loads(path.read_text()) | {"captures": {"core:header_bytes": 4}}
    path.write_text(json.dumps(record))
    assert receive(path).messages == ALL
