"""The commands on a link with `[radio]`, through files and pipes."""

import json
import os
import signal
import subprocess

import pytest

from support import COMMAND, EXAMPLE, ROOT, run, run_json

LINK = ROOT / "examples" / "radio" / "link.toml"
MESSAGES = ["0" * 128, "f" * 128, "0123456789abcdef" * 8]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """What `transmit` writes to standard output, as an RTL-SDR would give it."""
    (path := tmp_path_factory.mktemp("radio") / "messages.txt").write_text("\n".join(MESSAGES))
    options = ["-o", "-", "--format", "cu8", "--gap", "20000", "--sample-rate", "2.4e6"]
    return subprocess.check_output([*COMMAND, "transmit", LINK, path, *options])


@pytest.mark.skipif(os.name == "nt", reason="it sends a signal")
def test_packets_are_printed_while_the_pipe_is_open_and_ctrl_c_ends_it(samples):
    command = [*COMMAND, "receive", LINK, "-", "--format", "cu8", "--sample-rate", "2.4e6"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        process.stdin.write(samples + bytes(1))
        process.stdin.flush()
        lines = [process.stdout.readline().decode() for _ in MESSAGES]
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0 and b"3 of 3 bursts" in process.stderr.read()
    assert [line.split()[0] for line in lines] == MESSAGES
    assert "CRC ok, sample 21844, 0.009102 s, offset " in lines[1]


def test_json_annotations_and_a_plot(samples, tmp_path):
    (path := tmp_path / "air.cu8").write_bytes(samples)
    outputs = ["--annotations", tmp_path / "found.sigmf-meta", "--plot", tmp_path / "air.png"]
    report = run_json("receive", LINK, path, "--sample-rate", 2.4e6, "--count", 2, *outputs)
    assert [packet["message"] for packet in report["packets"]] == MESSAGES[:2]
    assert (report["passed"], report["failed"], report["warnings"]) == (2, 0, [])
    assert len(json.loads(outputs[1].read_text())["annotations"]) == 2
    assert outputs[3].read_bytes().startswith(b"\x89PNG")


def test_bler_takes_the_channels_options_only_with_radio():
    options = ["--snr", 14, "--frames", 64, "--workers", 1, "--dc", 1, "--gap", 100]
    report = run_json("bler", LINK, *options)
    assert report["impairments"] == {
        "delay": 1,
        "frequency_offset": 0.05,
        "clock_ppm": 100,
        "dc": 1,
        "gap": 100,
    }
    assert report["points"][0]["errors"] == 0
    assert "--dc is for a link with a [radio]" in run("bler", EXAMPLE, *options, status=2).stderr


def test_a_core_takes_a_radio_link_with_its_front_end(tmp_path):
    text = LINK.read_text().partition("[radio]")[0].replace("[link]", "[link]\nwhitening = true")
    (bare := tmp_path / "bare.toml").write_text(text)
    with_radio, without = (run("registers", path).stdout.splitlines() for path in (LINK, bare))
    assert set(without) < set(with_radio) and with_radio[-1] == "01000 00000001"
    refusal = run("registers", bare, "--core", "radio-receiver", status=2).stderr
    assert "the radio-receiver does not take" in refusal
