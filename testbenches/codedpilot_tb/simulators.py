"""Compiling a design for cocotb. Each function returns the command that runs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from codedpilot import InputError, ToolError
from codedpilot_hdl.flow.tools import find_tool, run_tool

from .rtl import Rtl
from .verilator import build_simulator, find_verilator, preprocess

#: The name of the module in a design that is given as text.
TOP = "top"
TRACE, COVERAGE = "dump.vcd", "coverage.dat"


@contextmanager
def _blaming(design: str | Rtl) -> Iterator[None]:
    try:
        yield
    except ToolError as error:
        if isinstance(design, Rtl):
            raise InputError(f"the Verilog of {design.top} does not compile: {error}") from None
        raise


def verilator(design: str | Rtl, work: Path, trace: bool, coverage: bool) -> list[str]:
    from cocotb_tools import config

    find_verilator()
    # Delays are ignored, and make is not told the names of files, which may hold spaces.
    flags = ["--no-timing", "--no-MMD"]
    flags += ["--vpi", "-LDFLAGS", "-Lcocotb -lcocotbvpi_verilator -Wl,-rpath,cocotb"]
    flags += ["--trace"] * trace + ["--coverage-line", "--coverage-toggle"] * coverage
    main = (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(encoding="utf-8")
    with _blaming(design):
        if isinstance(design, Rtl):
            top, text = design.top, preprocess(design.arguments)
        else:
            top, text = TOP, design
        # Only the ports are visible to cocotb, which leaves Verilator free to optimise the rest.
        visible = "`verilator_config\n" + "".join(
            f'public_flat_rw -module "{top}" -var "{ports}"\n'
            for ports in ("aclk", "aresetn", "s_axi*", "m_axi*")
        )
        sources = {"ports.vlt": visible, "top.v": text, "main.cpp": main}
        program = build_simulator(sources, top, flags, {"cocotb": config.libs_dir})
    return [str(program), *["--trace", "--trace-file", str(work / TRACE)] * trace]


def icarus(design: str | Rtl, work: Path, trace: bool, coverage: bool) -> list[str]:
    from cocotb_tools import config

    if coverage:
        raise InputError("coverage needs Verilator")
    if find_tool("iverilog") is None:
        raise ToolError(
            "Icarus Verilog is not installed: it is the package iverilog of most systems"
        )
    if isinstance(design, Rtl):
        top, sources = design.top, design.arguments
    else:
        top, sources = TOP, ["top.v"]
        (work / "top.v").write_text(design, encoding="utf-8")
    if trace:
        name = "".join(f"\\{byte:03o}" for byte in bytes(work / TRACE))
        dump = (
            f'module dump; initial begin $dumpfile("{name}"); $dumpvars(0, {top}); end endmodule\n'
        )
        (work / "dump.v").write_text(dump, encoding="utf-8")
        sources = ["-s", "dump", *sources, "dump.v"]
    # As SystemVerilog, Icarus leaves Amaranth's combinational blocks at X until an input changes.
    language = "-g2012" if any(name.endswith(".sv") for name in sources) else "-g2005"
    (work / "options").write_text("+timescale+1ns/1ps\n", encoding="utf-8")
    with _blaming(design):
        run_tool(
            ["iverilog", language, "-f", "options", "-o", "top.vvp", "-s", top, *sources], work
        )
    return ["vvp", "-n", "-m", str(config.lib_name_path("vpi", "icarus")), str(work / "top.vvp")]


SIMULATORS = {"verilator": verilator, "icarus": icarus}
