"""What release 0.1.0 wrote is still opened, resumed and replaced."""

import gc
import json
import lzma
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from codedpilot import InputError, load_link
from codedpilot.vectors import load_vectors
from codedpilot_cli.main import app
from codedpilot_hdl import make_core
from codedpilot_hdl.boards import find_board, synthesize
from support import ROOT

STORED = ROOT / "tests" / "data" / "release-0.1.0"
LINK = load_link(STORED / "link.toml")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "copy"))


def run(command):
    result = CliRunner().invoke(app, [*command.split(), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_a_link_file_of_design():
    assert load_link("design.toml") == replace(LINK, pilot_symbols=16, pilot_bits=18)
    options = "--modulation qpsk --symbols 24 --message-bits 12 --method paper --workers 1"
    run(f"design {options} -o design.toml")
    assert load_link("design.toml").message_bits == 12


def test_a_link_file_and_a_plot_of_wordlengths():
    narrow = load_link("wordlengths.toml")
    assert (narrow.arithmetic.sample_bits, narrow.arithmetic.llr_bits) == (6, 4)
    assert replace(narrow, arithmetic=LINK.arithmetic) == LINK
    options = "--target-bler 0.1 --errors 100 --max-loss-db 0.5 --workers 1 --seed 1"
    run(f"wordlengths link.toml {options} -o wordlengths.toml")
    for name in ("wordlengths.toml", "wordlengths.png"):
        assert Path(name).read_bytes() != (STORED / name).read_bytes()


def test_a_vector_set():
    vectors = load_vectors("vectors")
    assert vectors.link == LINK and {len(vectors[stage]) for stage in ("samples", "crc_ok")} == {2}
    run("vectors link.toml --snr 6 --frames 3 --no-corners -o vectors")
    run("vectors link.toml --snr 6 --frames 2 --no-corners -o vectors")
    assert contents("vectors") == contents(STORED / "vectors")


def test_a_campaign():
    command = "bler link.toml --frames 1280 --workers 1 --snr"
    resumed = run(f"{command} 4 -o campaign")["points"]
    assert resumed == run(f"{command} 4")["points"]
    kept, longer = json.loads(Path("campaign/results.json").read_text())["points"]
    assert (kept["frames"], kept["errors"], [longer]) == (640, 345, resumed)


def test_a_figures_data():
    run("figures --quick --only theory_1_block --workers 1 -o figures")
    drawn = contents("figures")
    assert drawn.items() > contents(STORED / "figures").items()
    assert drawn["theory_1_block.png"].startswith(b"\x89PNG")


def test_an_export():
    packed = Path("export/codedpilot_transmitter.v.xz")
    packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    packed.unlink()
    run("export --core transmitter --vectors vectors --name newer -o export")
    assert {name for name in contents("export") if name.endswith(".v")} == {"newer.v", "newer_tb.v"}


@pytest.mark.parametrize(
    ("name", "options", "data"),
    [
        ("pair.sigmf-meta", "--gap 4 --sample-rate 48000", "pair.sigmf-data"),
        ("archive.sigmf", "--format ci16", None),
    ],
)
def test_a_recording(name, options, data):
    report = run(f"receive link.toml {name}")
    assert [packet["message"] for packet in report["packets"]] == ["c0de", "0123", "ffff"]
    assert (report["passed"], report["warnings"]) == (3, [])
    assert run(f"transmit link.toml messages.txt -o {name} {options}")["packets"] == 3
    assert data is None or Path(data).read_bytes() == (STORED / data).read_bytes()


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_builds_report():
    """It names the files that a new build may replace. That is stopped at its first step."""

    def build():
        def stop(step):
            raise KeyboardInterrupt

        core = make_core("transmitter", LINK)
        synthesize(core, find_board("icebreaker"), Path("synth"), announce=stop)

    Path("synth/top.bin").touch()
    with pytest.raises(KeyboardInterrupt):
        build()
    Path("synth/notes.txt").touch()
    with pytest.raises(InputError, match=r"holds notes\.txt"):
        build()
    gc.collect()  # the unbuilt designs warn when they go
