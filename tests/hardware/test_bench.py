"""The bench against a module that can be broken in many ways."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from codedpilot import InputError, ToolError
from codedpilot_hdl.exchange import Exchange, Mismatch, Words, pack
from codedpilot_tb import Rtl
from codedpilot_tb.runner import run_verilog
from codedpilot_tb.script import Check, Load, Traffic

SOURCE = Path(__file__).with_name("broken.v")
FAULTS = {name: int(n) for name, n in re.findall(r"\b([A-Z_]+) = (\d+)", SOURCE.read_text())}


def echo(number):
    """Seven bytes, in three whole beats and half of one."""
    sent = [(31 * number + 7 * i) % 256 for i in range(7)]
    frame = Exchange(str(number), 3, pack(sent, 8, 2), [Words.of("echo", sent, 8)], [])
    return replace(frame, steady_user=True, every_user=3, last_keep=1, answer_keep=1)


FRAMES = [echo(number) for number in range(20)]
SCRIPT = [Load([(4, 77)]), Check(4, 77), Traffic(FRAMES), Traffic(FRAMES, 0.3, 0.5)]


def play(fault, simulator, script=SCRIPT, source=SOURCE, **options):
    options |= {"constants": {"fault": FAULTS[fault]}, "data_widths": (16, 16), "patience": 600}
    return run_verilog(Rtl([source], "broken"), script, simulator=simulator, **options)


VERDICTS = {
    "WRONG_DATA": "frame 0, stage echo, index 2: expected 14, actual 15",
    "DATA_WHILE_STALLED": "port m_axis_tdata, .*: it changed while stalled",
    "USER_WHILE_STALLED": "port m_axis_tuser, .*expected 3, actual 2, .*changed while stalled",
    "LAST_WHILE_STALLED": "port m_axis_tlast, beat 3: .*changed while stalled",
    "WAKEUP_FALLS": "port m_axis_twakeup, .*expected 1, actual 0, .*changed while stalled",
    "VALID_WITHDRAWN": "port m_axis_tvalid, .*it fell before m_axis_tready took the beat",
    "WAITS_FOR_READY": "port m_axis_tvalid, .*it waits for m_axis_tready",
    "VALID_IN_RESET": r"\(reset\), port m_axis_tvalid, .*at cycle 1: it must be low",
    "VALID_SURVIVES_RESET": r"\(reset\), port m_axis_tvalid, .*it must be low",
    "STALE_ANSWER": "port m_axis_tvalid, .*a beat came when no answer was due",
    "ONE_MORE_FRAME": "port m_axis_tvalid, .*a beat came when no answer was due",
    "LAST_STUCK_LOW": "frame 0, port m_axis_tlast, beat 3: expected 1, actual 0, .*missing",
    "LAST_STUCK_HIGH": "frame 0, port m_axis_tlast, beat 0: expected 0, actual 1, .*early",
    "WRONG_USER": "frame 0, port m_axis_tuser, beat 0: expected 3, actual 2",
    "KEEP_ALWAYS_WHOLE": "frame 0, port m_axis_tkeep, beat 3: expected 1, actual 3",
    "WRONG_STROBE": "frame 0, port m_axis_tstrb, beat 0: expected 3, actual 0",
    "ID_CHANGES": "frame 0, port m_axis_tid, beat 1: .*changed within a frame",
    "NEVER_READY": "frame 0, stage echo, index 0: expected 0, actual nothing",
    "IGNORES_VALID": r"frame \d+, (stage echo|port m_axis_t)",
    "READS_NULL_BYTE": "stage echo, index 6",
    "NO_RESPONSE": r"\(registers\), stage write response, index 4: .*actual nothing",
    "TWO_RESPONSES": "port s_axil_bvalid, .*a response came before its request was taken",
    "WRONG_READ": "stage read, index 4: expected 77, actual 78",
}
ALSO_UNDER_VERILATOR = ["WRONG_DATA", "DATA_WHILE_STALLED", "WAITS_FOR_READY", "STALE_ANSWER"]


@pytest.mark.parametrize("fault", VERDICTS)
def test_each_fault_is_named(icarus, fault):
    (mismatch,) = play(fault, icarus, max_mismatches=1).mismatches
    assert re.search(VERDICTS[fault], str(mismatch))
    assert f"at cycle {mismatch.cycle}" in str(mismatch) and mismatch.cycle > 0
    if fault in ALSO_UNDER_VERILATOR:
        assert str(play(fault, "verilator").mismatches[0]) == str(mismatch)


@pytest.mark.parametrize("fault", ["NONE", "X_IN_NULL_BYTE"])
def test_a_sound_module_with_every_optional_port_passes(icarus, fault):
    script = [*SCRIPT, Traffic(FRAMES, 0, 0.7, reset_after=9), Traffic(FRAMES)]
    outcome = play(fault, icarus, script)
    assert outcome.mismatches == [] and outcome.frames == 60
    assert (outcome.cycles_per_frame, outcome.latency_cycles) == (4, 1)


@pytest.mark.parametrize(
    ("fault", "port"), [("X_DATA", "m_axis_tdata"), ("X_READY", "s_axis_tready")]
)
def test_an_unknown_value_is_named(icarus, fault, port):
    with pytest.raises(ToolError, match=rf"{port} of broken was X or Z .* at cycle \d+"):
        play(fault, icarus)


def test_an_answer_that_stops_names_the_first_value_missing(icarus):
    outcome = play("SWALLOWS_THE_END", icarus, [Traffic(FRAMES[:1])])
    assert outcome.mismatches == [Mismatch("0", "echo", 6, 42, None)]


def test_a_run_ends_after_ten_mismatches(icarus):
    assert [m.frame for m in play("WRONG_DATA", icarus).mismatches] == list("0123456789")


def test_an_address_that_the_port_cannot_carry_is_refused(icarus):
    with pytest.raises(InputError, match="8 bits of s_axil_awaddr, too few for the register at"):
        play("NONE", icarus, [Load([(0x100, 1)])])


def values_at(trace, nanoseconds):
    """The bench's own signals, from a trace in picoseconds."""
    header, changes = trace.read_text().split("$enddefinitions")
    names = dict(re.findall(r"\$var \w+ +\d+ (\S+) (\w+)", header))
    values = {}
    for time, bits, code in re.findall(r"^#(\d+)|^b([01]+) (\S+)", changes, re.MULTILINE):
        if time and int(time) > 1000 * nanoseconds:
            break
        values |= {names[code]: int(bits, 2)} if bits else {}
    return values


def test_the_waves_show_a_mismatch_at_its_cycle(icarus, tmp_path):
    trace, layout = tmp_path / "run.vcd", tmp_path / "run.gtkw"
    (mismatch,) = play("WRONG_DATA", icarus, waves=trace, max_mismatches=1).mismatches
    values = values_at(trace, 10 * mismatch.cycle)
    assert values["cycle"] == mismatch.cycle and values["m_axis_tdata"] % 256 == mismatch.actual
    assert f" {10_000 * mismatch.cycle} " in layout.read_text()
    assert "cosim_bench.dut.m_axis_tdata[15:0]" in layout.read_text().splitlines()
    layout.write_text("[*] GTKWave Analyzer\n")
    play("NONE", icarus, waves=trace)
    assert layout.read_text() == "[*] GTKWave Analyzer\n"


def test_the_layout_has_the_streams_of_the_instances_in_order(icarus, tmp_path):
    stages = """
        stage core(); endmodule
        module stage; leaf second(), first(); endmodule
        module leaf; reg o__valid = 0, i__valid = 0, i__ready = 0; reg [3:0] i__payload = 0;
        endmodule
    """
    (tmp_path / "top.v").write_text(SOURCE.read_text().replace("endmodule", stages))
    order = ["core.first", "absent", "second"]
    play("NONE", icarus, source=tmp_path / "top.v", waves=tmp_path / "w.vcd", layout=order)
    shown = re.findall(r"^cosim_bench\.dut\.core\.(.*)", (tmp_path / "w.gtkw").read_text(), re.M)
    signals = ["i__valid", "i__ready", "i__payload[3:0]", "o__valid"]
    assert shown == [f"{name}.{signal}" for name in ("first", "second") for signal in signals]


def test_a_temporary_directory_that_the_tools_cannot_name(icarus, tmp_path, monkeypatch):
    (tmp_path / "é e").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "é e"))
    assert play("NONE", icarus).mismatches == []
