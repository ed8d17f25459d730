import csv
import hashlib
import json
import shutil
import subprocess

import pytest

from codedpilot import InputError, load_link
from codedpilot.vectors.manifest import render_manifest
from codedpilot_cli.parsing import parse_snrs
from support import EXAMPLE, ROOT, SMALL_SET, run, run_json


def test_design_to_vectors_to_cosim(tmp_path):
    link, vectors, trace = tmp_path / "my link.toml", tmp_path / "vé ctors", tmp_path / "t.vcd"
    packet = ("--modulation=16-QAM", "--symbols=60", "--message-bits=120", "--target-bler=0.02")
    design = run_json("design", *packet, "--workers=1", "-o", link)
    assert load_link(link).pilot_bits == design["settings"]["link"]["pilot_bits"]
    assert run_json("vectors", link, "--snr=-3", "--frames=3", "-o", vectors)["crc_failures"] >= 3
    report = run_json("cosim", vectors, "--lanes=4", "--waves", "--waves-file", trace)
    assert report["passed"] and b"s_axis_tdata" in trace.read_bytes()[:100_000]


def test_wordlengths_to_a_core(tmp_path):
    link, quick = tmp_path / "narrow.toml", ("--target-bler=0.1", "--errors=100", "--workers=1")
    found = run_json("wordlengths", SMALL_SET.with_suffix(".toml"), *quick, "-o", link)
    assert load_link(link).arithmetic.llr_bits == found["settings"]["arithmetic"]["llr_bits"]
    assert (tmp_path / "narrow.png").read_bytes().startswith(b"\x89PNG")
    run("vectors", link, "--snr=9", "--frames=2", "-o", tmp_path / "set")
    assert run_json("cosim", tmp_path / "set", "--stage=demapper")["passed"]


def test_cosim_exits_1_and_names_the_mismatch(tmp_path):
    directory = shutil.copytree(SMALL_SET, tmp_path / "set")
    text = (directory / "data_decoded.hex").read_text()
    flipped = f"{text[:4]}{1 - int(text[4])}{text[5:]}"
    (directory / "data_decoded.hex").write_text(flipped)
    assert "data_decoded.hex is damaged" in run("cosim", directory, status=2).stderr

    manifest = json.loads((directory / "manifest.json").read_text())
    manifest["files"]["data_decoded"]["sha256"] = hashlib.sha256(flipped.encode()).hexdigest()
    (directory / "manifest.json").write_bytes(render_manifest(manifest))
    expected = f"frame 0, stage data_decoded, index 2: expected {flipped[4]}, actual {text[4]}"
    assert expected in run("cosim", directory, status=1).stdout


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_bler_writes_json_csv_and_a_plot(tmp_path, arithmetic):
    arguments = ("bler", EXAMPLE, "--snr=-1,12,30", "--frames=300", "--workers=1", "-o", tmp_path)
    points = run_json(*arguments, "--arithmetic", arithmetic)["points"]
    assert [(point["snr_db"], point["frames"]) for point in points] == [
        (-1, 300),
        (12, 300),
        (30, 300),
    ]
    assert (
        points[0]["errors"] == 300 and 60 < points[1]["errors"] < 150 and points[2]["errors"] == 0
    )
    assert json.loads((tmp_path / "results.json").read_text())["points"] == points
    rows = csv.DictReader((tmp_path / "results.csv").read_text().splitlines())
    assert [int(row["errors"]) for row in rows] == [point["errors"] for point in points]
    assert (tmp_path / "bler.png").read_bytes().startswith(b"\x89PNG")
    assert (
        "seed = 0, not 1"
        in run(*arguments, "--arithmetic", arithmetic, "--seed=1", status=2).stderr
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bler", "missing.toml", "--snr=1"], "missing.toml: No such file"),
        (["bler", EXAMPLE, "--snr=nan"], "NaN"),
        (["bler", EXAMPLE, "--snr=1", "--frames=0"], "frames must be from 1"),
        (["bler", EXAMPLE, "--snr=1", "--channel=raleigh"], "did you mean 'rayleigh'"),
        (["vectors", EXAMPLE, "--snr=nan", "-o", "out"], "NaN"),
        (["vectors", EXAMPLE, "--snr=1", "--seed=-1", "-o", "out"], "seed must be from 0"),
        (["vectors", EXAMPLE, "--snr=1", "-o", EXAMPLE], "is a file"),
        (["vectors", EXAMPLE, "-o", "out"], "give --snr"),
        (["vectors", EXAMPLE, "--from=a.cf32", "--snr=1", "-o", "out"], "its own noise"),
        (["receive", EXAMPLE, "missing.cf32"], "missing.cf32: no such file"),
        (["transmit", EXAMPLE, EXAMPLE, "-o", "out"], "no hexadecimal digit"),
        (["wordlengths", EXAMPLE, "-o", EXAMPLE], "not an unedited wordlengths"),
        (["wordlengths", EXAMPLE, "--max-loss-db=nan"], "NaN"),
        (["export", "--name=a;b", "-o", "out"], "no Verilog identifier"),
        (["cosim", SMALL_SET, "--top=mine"], "go together"),
        (["cosim", SMALL_SET, "--stage=refiner"], "does not use the stage refiner"),
        (["cosim", SMALL_SET, "--simulator=ikarus"], "did you mean 'icarus'"),
        (["cosim", "."], "no manifest.json"),
        (["cosim", SMALL_SET, "--core=encoder"], "unknown core"),
        (["cosim", SMALL_SET, "--waves", "--waves-file", EXAMPLE], "no trace of ours"),
        (["synth", "--board=icebreaker", "--set=lanes"], "NAME=VALUE"),
        (["board-test", SMALL_SET, "--port=no-such-port"], "cannot open the serial port"),
        (["registers", EXAMPLE, "--set=max_blocks=2"], "max_blocks = 2"),
    ],
)
def test_bad_input_exits_2_with_one_line(tmp_path, arguments, cause):
    result = run(*arguments, status=2, cwd=tmp_path)
    assert cause in result.stderr and result.stderr.count("\n") == 1 and result.stdout == ""
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-2, 0.5", [-2, 0.5]),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("3:5,4", [3, 4, 5]),
        ("1:-1:0", [1, 0]),
    ],
)
def test_snr_lists(text, values):
    assert parse_snrs(text) == values


@pytest.mark.parametrize(
    "text", ["", "1,,2", "inf", "5:1", "1:0:2", "10:14:0.5", "1:2:3:4", "0:1e-9:1"]
)
def test_bad_snr_lists(text):
    with pytest.raises(InputError):
        parse_snrs(text)


def test_the_generated_register_files_are_current():
    assert run("registers").stdout in (ROOT / "docs" / "registers.md").read_text()
    assert (
        run("registers", "--header").stdout
        == (ROOT / "docs" / "codedpilot_registers.h").read_text()
    )


def test_the_c_header_gives_the_addresses_that_python_writes(tmp_path):
    program = '#include "codedpilot_registers.h"\n#include <cstdio>\n'
    program += 'int main() { std::printf("%05x", CODEDPILOT_DATA_POSITIONS(1 + 1, 623)); }'
    (tmp_path / "main.cpp").write_text(program)
    subprocess.run(
        ["g++", "-Wall", "-Werror", f"-I{ROOT / 'docs'}", "main.cpp"], cwd=tmp_path, check=True
    )
    address = subprocess.check_output([tmp_path / "a.out"], text=True)
    code = load_link(EXAMPLE).data_code
    position = code.positions[623] + (int(code.inverted[623]) << 10)
    assert f"{address} {position:08x}" in run("registers", EXAMPLE, "--slot=2").stdout.splitlines()
