# amaranth: UnusedElaboratable=no
"""`cosim` on a user's Verilog, and under Icarus."""

import json

import pytest

from codedpilot import InputError, ToolError
from codedpilot.vectors import load_vectors
from codedpilot_hdl import AxiTop, make_core, to_verilog
from codedpilot_tb import Rtl, cosimulate
from support import ROOT, SMALL_SET, run, run_json

MINE = (ROOT / "examples" / "own_rtl" / "my_magnitude.v").read_text()


@pytest.fixture(params=["verilator", "icarus"])
def simulator(request):
    return request.getfixturevalue("icarus") if request.param == "icarus" else request.param


def magnitude(path, simulator):
    rtl, vectors = Rtl([path], "my_magnitude"), load_vectors(SMALL_SET)
    return cosimulate(
        make_core("receiver"), vectors, stage="magnitude", simulator=simulator, rtl=rtl
    )


def test_a_design_in_several_files_passes_until_an_include_changes(simulator, tmp_path):
    folder = tmp_path / "mein Entwurf é"
    folder.mkdir()
    (folder / "half.vh").write_text("`define HALF 4\n")
    (folder / "a b.v").write_text("module unused; endmodule\n")
    (folder / "top.v").write_text('`include "half.vh"\n' + MINE.replace("+ 4", "+ `HALF"))
    command = ["cosim", SMALL_SET, "--verilog", folder / "a b.v", folder / "top.v", "--waves"]
    command += ["--top", "my_magnitude", "--stage", "magnitude", "--simulator", simulator]
    assert run_json(*command, cwd=tmp_path)["frames"] == 92
    assert "$enddefinitions" in (tmp_path / "waves.vcd").read_text()
    (folder / "half.vh").write_text("`define HALF 3\n")
    (tmp_path / "waves.gtkw").write_text("mine")
    result = run(*command, "--json", status=1, cwd=tmp_path)
    first = json.loads(result.stdout)["mismatches"][0]
    assert first["stage"] == "magnitude.magnitude" and first["cycle"] > 0
    assert "waves.gtkw is not a layout of ours" in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        folder.name,
        "waves.gtkw",
        "waves.vcd",
    ]


def test_a_syntax_error_names_the_users_file(simulator, tmp_path):
    (tmp_path / "broken.v").write_text(MINE.replace("assign m_axis", "asign m_axis"))
    with pytest.raises(InputError, match=r"(?s)does not compile.*broken\.v:19"):
        magnitude(tmp_path / "broken.v", simulator)


@pytest.mark.parametrize(
    ("old", "new", "error", "cause"),
    [
        ("m_axis_tlast", "done", InputError, "has no port m_axis_tlast"),
        ("reg [15:0] m", "reg [7:0] m", InputError, "8 bits of m_axis_tdata, not 15"),
        ("{sum, m_axis_tvalid}", "m_axis_tvalid", ToolError, "X or Z"),
    ],
)
def test_a_wrong_port_is_named(icarus, tmp_path, old, new, error, cause):
    (tmp_path / "top.v").write_text(MINE.replace(old, new))
    with pytest.raises(error, match=cause):
        magnitude(tmp_path / "top.v", icarus)


def test_the_printed_ports_compile_and_an_empty_design_fails(icarus, tmp_path):
    header = run("cosim", SMALL_SET, "--stage", "magnitude", "--ports").stdout
    assert "// [26:15] angle, signed" in header
    body = "assign {s_axis_tready, m_axis_tvalid} = 2'b10;\nendmodule"
    (tmp_path / "top.v").write_text(header.replace("endmodule", body))
    (mismatch,) = magnitude(tmp_path / "top.v", icarus).mismatches
    assert mismatch.actual is None


def test_a_whole_core_as_the_users_own(icarus, tmp_path):
    core, vectors = make_core("decoder", lanes=4, max_length=256), load_vectors(SMALL_SET)
    (tmp_path / "core.v").write_text(to_verilog(AxiTop(core), "theirs"))
    rtl = Rtl([tmp_path / "core.v"], "theirs")
    outcome = cosimulate(core, vectors, stage="pilot_decoder", simulator=icarus, rtl=rtl)
    assert outcome.mismatches == [] and outcome.frames == 4 * vectors.frames


def test_our_own_stage_under_icarus(icarus):
    assert run_json("cosim", SMALL_SET, "--stage", "resolver", "--simulator", icarus)["passed"]
