# amaranth: UnusedElaboratable=no
"""Board builds, and the host that talks to them."""

import os
import re
import termios
import zlib
from pathlib import Path

import pytest
import serial
from amaranth.back import rtlil

from codedpilot import Arithmetic, InputError
from codedpilot.vectors import load_vectors
from codedpilot_hdl import make_core
from codedpilot_hdl.board.clocks import Ecp5Pll, Ice40CorePll, Ice40Pll, NoPll, nearest_clock
from codedpilot_hdl.board.top import BoardTop, cycles_per_bit
from codedpilot_hdl.boards import BOARDS, count_xilinx, find_board
from codedpilot_hdl.flow.families import family_of
from codedpilot_hdl.flow.programming import with_dfu_suffix
from codedpilot_hdl.flow.synthesis import program_command
from codedpilot_hdl.flow.verilog import builtin_yosys, without_brackets
from codedpilot_tb import cosimulate
from codedpilot_tb.virtual_board import virtual_board
from support import SMALL_SET, example, run, run_json, slow_among

TINY = ["--core=decoder", "--lanes=2", "--set=max_length=64"]


@pytest.mark.parametrize("name", slow_among(["decoder", "receiver", "transmitter"], "receiver"))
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
    options = ("--port", os.ttyname(port), "--timeout", 0.2, "--baud", 115200)
    result = run("board-test", SMALL_SET, *options, status=1)
    speed = termios.tcgetattr(port)[5]
    os.close(silent), os.close(port)
    assert "nothing answers" in result.stderr and speed == termios.B115200


def test_the_icebreaker_build_closes_timing(tmp_path):
    report = run_json("synth", "--core=decoder", "--board=icebreaker", "-o", tmp_path / "a büild")
    assert report["fmax_mhz"] >= report["clock_mhz"] == 21 and 2000 < report["lut4"] <= 5280
    assert b"\x7e\xaa\x99\x7e" in Path(report["bitstream"]).read_bytes()[:64]
    assert report["program_command"].startswith("iceprog '")


@pytest.mark.slow
def test_a_missed_clock_on_a_users_own_platform_is_a_failure(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from amaranth_boards.icebreaker import ICEBreakerPlatform as Mine"
    )
    arguments = ("synth", *TINY, "--board=mine.py:Mine", "--clock-mhz=120", "-o", "out")
    assert "120 MHz is missed" in run(*arguments, status=1, cwd=tmp_path).stderr
    assert (tmp_path / "out" / "timing.log").exists() and not (
        tmp_path / "out" / "top.bin"
    ).exists()


@pytest.mark.slow
def test_the_synthesized_netlist_passes_golden_vectors():
    core = make_core("decoder", **BOARDS["icebreaker"].preset("decoder").parameters)
    outcome = cosimulate(core, load_vectors(SMALL_SET), netlist=True)
    assert outcome.mismatches == [] and outcome.frames > 100


def test_no_wire_that_yosys_reads_has_the_name_of_another_wires_bit():
    """It shorted bit 6 of a list's `pointers` to bit 0 of their element `pointers[6]`."""
    text = rtlil.convert(make_core("decoder", lanes=2, max_length=64), emit_src=False)
    before, after = (
        re.findall(r"(?m)^ *wire .*?(\S+)$", x) for x in (text, without_brackets(text))
    )
    assert any("[" in name for name in before) and not any("[" in name for name in after)
    assert len(set(after)) == len(set(before))
    assert without_brackets("connect \\x[1] \\x [3:2]") == "connect \\x(1) \\x [3:2]"


@pytest.mark.slow
def test_xilinx_counts():
    counts = count_xilinx(make_core("decoder", lanes=2, max_length=64))
    assert counts["lut6"] > 500 and counts["registers"] > 500


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_every_board_has_a_clock_and_a_uart(board):
    assert {"rx", "tx"} <= {part.name for part in board.make_platform().lookup("uart").ios}


@pytest.mark.parametrize("name", [name for name in BOARDS if "85f" in name])
def test_each_preset_has_its_clock_with_the_vco_inside_its_range(name):
    oscillator_mhz = BOARDS[name].make_platform().default_clk_frequency / 1e6
    for preset in BOARDS[name].presets.values():
        for mhz in filter(None, (preset.clock_mhz, preset.list_clock_mhz)):
            pll = nearest_clock(Ecp5Pll, oscillator_mhz, mhz)
            assert 400 < pll.vco_mhz < 800 and pll.mhz == pytest.approx(mhz, rel=0.006)


def test_the_ulx3s_holds_wifi_gpio0_and_no_other_pin_of_the_esp32():
    core = make_core("decoder", lanes=2, max_length=64)
    with builtin_yosys():
        plan = BOARDS["ulx3s-85f"].make_platform().prepare(BoardTop(core, NoPll(25)), "top")
    assert re.findall(r'LOCATE COMP "esp32\w+" SITE "(\w+)"', plan.files["top.lpf"]) == ["L2"]


def test_only_the_orangecrabs_image_has_a_dfu_suffix():
    image = with_dfu_suffix(BOARDS["orangecrab-85f"].make_platform(), b"bits")
    assert image[:-4] == b"bits" + bytes.fromhex("ffff f05a 0912 0001") + b"UFD\x10"
    assert int.from_bytes(image[-4:], "little") == 0xFFFFFFFF - zlib.crc32(image[:-4])
    assert with_dfu_suffix(BOARDS["ulx3s-85f"].make_platform(), b"bits") == b"bits"


@pytest.mark.parametrize(
    ("platform", "pll"),
    [
        ("icebreaker:ICEBreakerPlatform", Ice40Pll),
        ("ice40_hx8k_b_evn:ICE40HX8KBEVNPlatform", Ice40CorePll),
        ("nandland_go:NandlandGoPlatform", None),  # this package has no PLL
    ],
)
def test_an_ice40_gets_the_pll_that_its_clock_pin_reaches(platform, pll):
    platform = find_board(f"amaranth_boards.{platform}").make_platform()
    assert family_of(platform).pll(platform) is pll


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("ecpix5-85f-r03", "openFPGALoader -b ecpix5_r03 'a b/top.bit'"),
        ("amaranth_boards.icebreaker:ICEBreakerPlatform", "iceprog 'a b/top.bin'"),
        ("amaranth_boards.ulx3s:ULX3S_12F_Platform", "openFPGALoader -b ulx3s -m 'a b/top.bit'"),
    ],
)
def test_the_programming_command(name, command):
    board = find_board(name)
    assert program_command(board, board.make_platform(), Path("a b"))[0] == command


def test_a_programmer_that_is_no_command_is_not_called():
    board, called = find_board("amaranth_boards.icebreaker:ICEBreakerPlatform"), []

    class Direct(type(board.make_platform())):
        def toolchain_program(self, products, name):
            called.append(name)

    assert program_command(board, Direct(), Path())[0] == "openFPGALoader top.bin" and not called


def test_the_baud_rate_sets_the_divider():
    assert cycles_per_bit(21, 115200) == 182
    refusal = run("synth", *TINY, "--board=ulx3s-85f", "--baud=11000000", status=2).stderr
    assert "MHz cannot run the UART at 11000000 baud" in refusal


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
