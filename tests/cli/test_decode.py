import json
from collections import defaultdict

import numpy as np
import pytest
from scipy.io import loadmat
from typer.testing import CliRunner

from codedpilot import Codec, InputError, fixed, load_code
from codedpilot.recordings import format_messages, load_messages
from codedpilot.softbits import decode_soft_bits, other_sign_hint
from codedpilot_cli.main import app
from support import bits, run

DCI = {"kind": "nr-dci", "message_bits": 39, "coded_bits": 216, "rnti": 0x4601}
MESSAGES = np.random.default_rng(0).integers(0, 2, (5, 39))


def call(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def decoded(*arguments):
    return json.loads(call("decode", *arguments, "--json").stdout)


def code_file(folder, **keys):
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    (path := folder / "code.toml").write_text("[code]\n" + "".join(lines))
    return path


def saved(folder, llr):
    np.save(path := folder / "llr.npy", llr)
    return path


def noisy(codec, messages, deviation=0.6):
    clean = 1.0 - 2 * codec.encode(messages)
    return clean + np.random.default_rng(1).normal(0, deviation, clean.shape)


@pytest.fixture
def dci(tmp_path):
    (tmp_path / "messages.txt").write_text("\n".join(format_messages(MESSAGES)))
    return code_file(tmp_path, **DCI)


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize(("name", "frames"), [("nr_pbch_captured", 48), ("nr_pdcch_captured", 49)])
def test_every_captured_frame_gives_its_payload(tmp_path, reference, name, frames, arithmetic):
    groups, data = defaultdict(list), reference(name)
    for case in data["cases"] + data["derived_cases"]:
        groups[case.get("A"), case.get("E"), case.get("rnti")].append(case)
    assert sum(map(len, groups.values())) == frames
    for (message_bits, coded_bits, rnti), cases in groups.items():
        sizes = {"message_bits": message_bits, "coded_bits": coded_bits, "rnti": rnti}
        keys = {"kind": "nr-bch"} if rnti is None else {"kind": "nr-dci", **sizes}
        llrs = saved(tmp_path, [case["llr"] for case in cases])
        found = decoded(code_file(tmp_path, **keys), llrs, "--arithmetic", arithmetic)["frames"]
        sent = format_messages([bits(case["payload"]) for case in cases])
        assert [(row["message"], row["crc_ok"]) for row in found] == [(m, True) for m in sent]


@pytest.mark.parametrize("suffix", ["txt", "csv", "tsv", "npy", "npz", "mat", "f32", "int8"])
def test_decode_prints_the_list_that_encode_read(tmp_path, dci, suffix):
    output = tmp_path / f"soft.{suffix}"
    call("encode", dci, tmp_path / "messages.txt", "-o", output, "--soft")
    result = call("decode", dci, output)
    (tmp_path / "again.txt").write_text(result.stdout)
    assert np.array_equal(load_messages(tmp_path / "again.txt", 39), MESSAGES)
    assert result.stderr == "5 of 5 frames pass their CRC\n"
    call("encode", dci, tmp_path / "again.txt", "-o", output, "--soft")  # the same may be replaced


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("a.txt", np.loadtxt),
        ("a.csv", lambda path: np.loadtxt(path, delimiter=",")),
        ("a.npy", np.load),
        ("a.npz", lambda path: np.load(path)["coded"]),
        ("a.mat", lambda path: loadmat(path)["coded"].T),
        ("a.i8", lambda path: np.fromfile(path, np.int8).reshape(5, -1)),
    ],
)
def test_other_programs_read_the_coded_bits(tmp_path, dci, name, load):
    call("encode", dci, tmp_path / "messages.txt", "-o", tmp_path / name, "--rnti", "0x10")
    assert np.array_equal(load(tmp_path / name), load_code(dci).encode(MESSAGES, 16))
    with pytest.raises(InputError, match="hard bits"):
        call("decode", dci, tmp_path / name)


def test_encode_leaves_another_file_alone(tmp_path, dci):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name, cause in (("messages.txt", "holds something else"), ("a.bin", "give --format")):
        with pytest.raises(InputError, match=cause):
            call("encode", dci, tmp_path / "messages.txt", "-o", tmp_path / name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_json_tells_how_the_soft_bits_were_scaled(tmp_path, dci):
    codec = load_code(dci)
    llr = noisy(codec, MESSAGES) * np.array([[1e-6], [1], [1e6], [0], [1]])
    llr[4, :9] *= np.inf * np.sign(llr[4, :9]) * (1.0 - 2 * codec.encode(MESSAGES[4])[:9])
    record = decoded(dci, saved(tmp_path, llr))
    gains = [frame["gain"] for frame in record["frames"]]
    assert gains == fixed.quantise_llrs(codec, llr)[1].tolist()
    assert abs(llr[0] * gains[0]).mean() == pytest.approx(record["scaling"]["mean_word"], 0.01)
    assert [frame["crc_ok"] for frame in record["frames"]] == [True, True, True, False, True]
    assert (record["passed"], record["failed"], record["source"]["layout"]) == (4, 1, "rows")


def test_options_take_the_place_of_the_code_files_settings(tmp_path, dci):
    llrs = saved(tmp_path, noisy(Codec(**DCI | {"rnti": 77}), MESSAGES))
    assert decoded(dci, llrs)["passed"] == 0
    record = decoded(dci, llrs, "--rnti", 77, "--list-size", 2, "--count", 3)
    assert (record["passed"], record["settings"]["decoder"]["list_size"]) == (3, 2)
    with pytest.raises(InputError, match="write it as 65535 or 0xFFFF"):
        decoded(dci, llrs, "--rnti", "FFFF")


def test_batches_follow_each_other(tmp_path, dci):
    codec, messages = load_code(dci), np.random.default_rng(2).integers(0, 2, (3000, 39))
    llrs = saved(tmp_path, np.ascontiguousarray(noisy(codec, messages, 0.3).T))
    assert [frame["message"] for frame in decoded(dci, llrs)["frames"]] == format_messages(messages)
    assert call("decode", dci, llrs).stdout.endswith("  # CRC ok, frame 2999\n")


def test_a_progress_bar_leaves_the_messages_on_standard_output(tmp_path, dci, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    result = call("decode", dci, saved(tmp_path, noisy(load_code(dci), MESSAGES)))
    assert "decoding" in result.stderr and result.stdout.count("CRC ok") == 5


def test_the_other_sign_is_suggested_and_works(tmp_path, dci):
    llrs = saved(tmp_path, -noisy(load_code(dci), MESSAGES))
    [warning] = decoded(dci, llrs)["warnings"]
    assert "5 of 5 frames" in warning and "--negate" in warning and "RNTI is 0x4600" in warning
    assert decoded(dci, llrs, "--rnti", "0x4600")["passed"] == 5
    record = decoded(dci, llrs, "--negate")
    assert (record["passed"], record["warnings"], record["source"]["negated"]) == (5, [], True)


@pytest.mark.parametrize(
    "codec",
    [
        Codec(kind="nr-bch"),
        Codec(kind="nr-uplink", message_bits=16, coded_bits=100),
        Codec(kind="nr-uplink", message_bits=200, coded_bits=300),
        Codec(kind="polar", length=64, message_bits=20, crc="crc11"),
    ],
    ids=lambda codec: codec.summary,
)
def test_the_hint_is_for_the_other_sign_and_not_for_noise(codec):
    def hint(llr):
        return other_sign_hint(codec, llr, decode_soft_bits(codec, llr).crc_ok)

    rng = np.random.default_rng(3)
    good = noisy(codec, rng.integers(0, 2, (8, codec.message_bits)), 0.3)
    assert "RNTI" not in hint(-good)
    assert hint(good) is None
    assert hint(rng.normal(size=(500, codec.coded_bits))) is None


def test_a_code_without_a_crc_is_not_said_to_pass_one(tmp_path):
    code = code_file(tmp_path, kind="polar", length=8, information=[3, 5, 6, 7])
    result = call("decode", code, saved(tmp_path, -np.ones(8)))
    assert result.stdout == "1  # no CRC, frame 0\n"
    assert "nothing checks the messages or the sign" in result.stderr


def test_a_bad_frame_at_the_end_gives_no_results_and_exit_2(tmp_path, dci):
    llr = np.ones((5000, 216), np.float32)
    llr[-1, 7] = np.nan
    result = run("decode", dci, saved(tmp_path, llr), status=2)
    assert not result.stdout and "soft bit 7 of frame 4999" in result.stderr
