"""The quick, seeded twin of `make fuzz`."""

import json
import tarfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from codedpilot import InputError
from codedpilot.recordings import open_capture
from codedpilot.vectors import load_vectors
from fuzz_targets import TARGETS, change_a_value

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def damage(content, random):
    start, noise = random.randrange(len(content) + 1), random.randbytes(random.randint(1, 4))
    return random.choice(
        [
            change_a_value(content, random),
            change_a_value(change_a_value(content, random), random),
            content[:start] + noise + content[start + len(noise) :],
            content[:start] + content[random.randrange(len(content) + 1) :],
            content[:start],
        ]
    )


@pytest.mark.parametrize("name", TARGETS)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    samples = list(TARGETS[name](tmp_path))
    for sample in samples:
        sample.read(sample.path)

    @settings(max_examples=100)
    @given(st.sampled_from(range(len(samples))), st.randoms(use_true_random=True))
    def attempt(number, random):
        samples[number].attempt(damage(samples[number].content, random))

    attempt()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"corners": {"zero": 1000}}, "the frame of 'zero' must be from 0 to"),
        ({"frames": 1 << 31}, "words, not"),
        ({"source": None}, "source is no table"),
    ],
)
def test_a_manifest_with_a_true_checksum_is_still_checked(tmp_path, change, cause):
    sample = next(TARGETS["manifests"](tmp_path))
    sample.path.write_text(json.dumps(json.loads(sample.content) | change))
    with pytest.raises(InputError, match=cause):
        sample.read(sample.path)


def test_a_manifest_nested_to_any_depth_is_refused(tmp_path):
    sample = next(TARGETS["manifests"](tmp_path))
    for depth in range(700, 1100):
        nested = b'{"more": ' + b"[" * depth + b"]" * depth + b","
        sample.path.write_bytes(sample.content.replace(b"{", nested, 1))
        with pytest.raises(InputError, match="damaged"):
            load_vectors(sample.path.parent)


@pytest.mark.parametrize("size", [1 << 50, 1 << 80])
def test_an_archive_whose_header_asks_for_all_memory_is_refused(tmp_path, size):
    header = tarfile.TarInfo("long name")
    header.type, header.size = tarfile.GNUTYPE_LONGNAME, size
    (path := tmp_path / "a.sigmf").write_bytes(header.tobuf(tarfile.GNU_FORMAT))
    with pytest.raises(InputError, match="archive is damaged"), open_capture(path, 8):
        pass
