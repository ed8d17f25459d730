# amaranth: UnusedElaboratable=no
"""Exported cores under their plain benches, run by the commands of their own README."""

import re
import shutil
import subprocess
from dataclasses import replace

import pytest

from codedpilot import InputError, Link, Receiver
from codedpilot.vectors import generate_vectors
from codedpilot_hdl import make_core
from codedpilot_tb import export_core
from support import run, run_bench, run_json

SMALL = {"max_symbols": 64, "max_pilot_symbols": 16, "max_coded_bits": 128, "max_length": 64}
LINK = Link(
    modulation="16qam", symbols=24, blocks=2, message_bits=37, pilot_symbols=4, pilot_bits=3
)
BUILDS = {"decoder": {"max_length": 64, "lanes": 4}, "transmitter": SMALL}
BUILDS["receiver"] = SMALL | {"lanes": 4}


def exported(tmp_path, core, link=LINK):
    vectors = generate_vectors(link, tmp_path / "set", snr_db=8, frames=5, corners=False)
    export_core(make_core(core, link, **BUILDS[core]), tmp_path / "ip", vectors)
    return tmp_path / "ip"


def plant_fault(directory, core):
    """Change one operator in one of the arithmetic modules."""
    path = directory / f"codedpilot_{core}.v"
    module = {"decoder": "lane", "receiver": "estimator", "transmitter": "modulator"}[core]
    text = path.read_text()
    start = re.search(rf"^module \S*{module}\S* ", text, re.MULTILINE).end()
    old, new = (" ^ ", " | ") if core != "transmitter" else (" ~ ", " ")
    path.write_text(text[:start] + text[start:].replace(old, new, 1))


@pytest.mark.parametrize("core", BUILDS)
def test_the_bench_passes_under_icarus_and_finds_a_fault(core, icarus, tmp_path):
    directory = exported(tmp_path, core)
    status, log = run_bench(directory, "iverilog")
    assert status == 0 and "PASS" in log, log
    plant_fault(directory, core)
    status, log = run_bench(directory, "iverilog")
    assert status != 0 and "FAIL: frame" in log and "PASS" not in log, log


def test_the_nr_decoder_for_dma_under_icarus(icarus, tmp_path):
    core = make_core("nr-decoder", list_size=1, lanes=2, max_length=64, codes=2, in_band=1)
    assert "codedpilot_nr_decoder.v" in export_core(core, tmp_path)
    status, log = run_bench(tmp_path, "iverilog")
    assert status == 0 and "PASS: 30 frames" in log, log


def test_the_bench_under_verilator(tmp_path):
    link = replace(LINK, pilot_bits=0, receiver=Receiver(list_size=2))
    directory = exported(tmp_path, "decoder", link)
    status, log = run_bench(directory, "verilator")
    assert status == 0 and "PASS: 10 frames" in log, log
    (directory / "inputs.hex").unlink()
    again = subprocess.run("obj_dir/bench", cwd=directory, capture_output=True, text=True)
    assert again.returncode != 0 and "inputs.hex is not in this directory" in again.stdout


def test_the_command_its_c_headers_and_fusesoc(icarus, tmp_path):
    directory = tmp_path / "mein Kern é"
    options = ["--name", "polar", "--lanes", 2, "--set", "max_length=64", "--clock-mhz", 80]
    files = run_json("export", "-o", directory, *options)["files"]
    assert sorted(files) == sorted(path.name for path in directory.iterdir())
    assert "-period 12.500" in (directory / "polar.sdc").read_text()
    program = b'#include "codedpilot_registers.h"\n#include "polar_tables.h"\n'
    subprocess.run(["g++", "-fsyntax-only", "-xc++", "-"], input=program, cwd=directory, check=True)

    copy = shutil.copytree(directory, tmp_path / "copy")
    status, log = run_bench(copy, "fusesoc")
    assert status == 0 and "PASS" in log, log

    for path in directory.iterdir():  # as Git checks it out on Windows
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    run("export", "-o", directory, *options)
    (directory / "polar.sdc").write_text("mine")
    assert "polar.sdc" in run("export", "-o", directory, *options, status=2).stderr
    assert (directory / "polar.sdc").read_text() == "mine"


@pytest.mark.parametrize(
    "name", ["uwire", "endtask", "bool", "a b", "x;rm", "9lives", "module", "é", "../up", "a\n", ""]
)
def test_a_name_is_only_ever_an_identifier(name, tmp_path):
    with pytest.raises(InputError, match="no Verilog identifier"):
        export_core(make_core("decoder"), tmp_path / "ip", name=name)
    assert not list(tmp_path.iterdir())
