"""Board builds, and the host that talks to them."""

import os
from pathlib import Path

import pytest
import serial

from codedpilot import Arithmetic, InputError
from codedpilot.vectors import load_vectors
from codedpilot_hdl import make_core
from codedpilot_hdl.board.clocks import Ecp5Pll, Ice40Pll, nearest_clock
from codedpilot_hdl.boards import BOARDS, count_xilinx, find_board
from codedpilot_tb import cosimulate
from codedpilot_tb.virtual_board import virtual_board
from support import SMALL_SET, example, run, run_json

TINY = ["--core=decoder", "--lanes=2", "--set=max_length=64"]


@pytest.mark.parametrize("name", ["decoder", "receiver", "transmitter"])
def test_board_test_through_a_pseudo_terminal(name):
    with virtual_board(make_core(name)) as port:
        with serial.Serial(port) as line:  # an earlier host has died in the middle of a record
            line.write(bytes([4, 0, 7]))
        report = run_json("board-test", SMALL_SET, "--port", port, "--timeout", 30)
    assert (report["core"], report["passed"]) == (name, True) and report["frames"] >= 23


def test_board_test_refuses_a_core_of_other_arithmetic():
    core = make_core("transmitter", example(arithmetic=Arithmetic(sample_bits=10)))
    with virtual_board(core) as port:
        assert "sample_bits = 12" in run("board-test", SMALL_SET, "--port", port, status=2).stderr


def test_board_test_says_when_nothing_answers():
    silent, port = os.openpty()
    result = run("board-test", SMALL_SET, "--port", os.ttyname(port), "--timeout", 0.2, status=1)
    os.close(silent), os.close(port)
    assert "nothing answers" in result.stderr


def test_the_icebreaker_build_closes_timing(tmp_path):
    report = run_json("synth", "--core=decoder", "--board=icebreaker", "-o", tmp_path / "a büild")
    assert report["fmax_mhz"] >= report["clock_mhz"] == 21 and 2000 < report["lut4"] <= 5280
    assert b"\x7e\xaa\x99\x7e" in Path(report["bitstream"]).read_bytes()[:64]
    assert report["program_command"].startswith("iceprog '")


def test_a_missed_clock_on_a_users_own_platform_is_a_failure(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from amaranth_boards.icebreaker import ICEBreakerPlatform as Mine"
    )
    arguments = ("synth", *TINY, "--board=mine.py:Mine", "--clock-mhz=120", "-o", "out")
    assert "120 MHz is missed" in run(*arguments, status=1, cwd=tmp_path).stderr
    assert (tmp_path / "out" / "timing.log").exists() and not (
        tmp_path / "out" / "top.bin"
    ).exists()


def test_the_synthesized_netlist_passes_golden_vectors():
    core = make_core("decoder", **BOARDS["icebreaker"].preset("decoder").parameters)
    outcome = cosimulate(core, load_vectors(SMALL_SET), netlist=True)
    assert outcome.mismatches == [] and outcome.frames > 100


def test_xilinx_counts():
    counts = count_xilinx(make_core("decoder", lanes=2, max_length=64))
    assert counts["lut6"] > 500 and counts["registers"] > 500


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_every_board_has_a_clock_and_a_uart(board):
    assert {"rx", "tx"} <= {part.name for part in board.make_platform().lookup("uart").ios}


def test_plls_stay_within_their_ranges():
    ecp5, ice40 = nearest_clock(Ecp5Pll, 25, 75), nearest_clock(Ice40Pll, 12, 21)
    assert 25 / ecp5.reference * ecp5.feedback / ecp5.output == 75 and 400 <= ecp5.vco_mhz <= 800
    assert (ice40.reference, ice40.feedback, ice40.output_log2) == (1, 56, 5)


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: find_board("ulx3s"), "did you mean 'ulx3s-85f'"),
        (lambda: find_board("icebreaker").preset("receiver"), "does not fit icebreaker"),
        (lambda: find_board("no.such:Board").make_platform(), "cannot make the platform"),
        (lambda: find_board("pathlib:Path").make_platform(), "not an Amaranth platform"),
    ],
)
def test_bad_boards_are_named(ask, cause):
    with pytest.raises(InputError, match=cause):
        ask()
