"""Compiling a design inside the harness, for cocotb."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from codedpilot import InputError, ToolError
from codedpilot_hdl.flow.tools import find_tool, run_tool

from .harness import BENCH, CONTROLS, DESIGN, Ports
from .rtl import Rtl
from .verilator import build_simulator, find_verilator, preprocess, read_ports

#: The name of the module in a design that is given as text.
TOP = "top"
TRACE, COVERAGE = "dump.vcd", "coverage.dat"

#: The bits of `s_axis_tdata` and of `m_axis_tdata` that a user's design must have.
DataWidths = tuple[int, int] | None


class Compiled(NamedTuple):
    command: list[str]
    ports: Ports


@contextmanager
def _blaming(design: str | Rtl) -> Iterator[None]:
    try:
        yield
    except ToolError as error:
        if isinstance(design, Rtl):
            raise InputError(f"the Verilog of {design.top} does not compile: {error}") from None
        raise


def verilator(
    design: str | Rtl, widths: DataWidths, work: Path, trace: bool, coverage: bool
) -> Compiled:
    from cocotb_tools import config

    find_verilator()
    # Delays are ignored, and make is not told the names of files, which may hold spaces.
    flags = ["--no-timing", "--no-MMD"]
    flags += ["--vpi", "-LDFLAGS", "-Lcocotb -lcocotbvpi_verilator -Wl,-rpath,cocotb"]
    flags += ["--trace"] * trace + ["--coverage-line", "--coverage-toggle"] * coverage
    main = (config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text(encoding="utf-8")
    # cocotb sees only what it needs, which leaves Verilator free to optimise the rest.
    settings = [
        "`verilator_config",
        f'public_flat_rw -module "{BENCH}" -var "*aclk"',
        *(f'public_flat_rw -module "cosim_harness" -var "{name}"' for name in CONTROLS),
        'coverage_off -file "bench.v"',
        'tracing_off -scope "*.harness.*"\n',
    ]
    with _blaming(design):
        if isinstance(design, Rtl):
            text = preprocess(design.arguments)
            ports = Ports(design.top, *read_ports(text, design.top))
        else:
            text, ports = design, Ports.of_netlist(TOP, design)
        ports.check(widths)
        sources = {"bench.vlt": "\n".join(settings), "bench.v": ports.bench_verilog()}
        sources |= {"top.v": text, "main.cpp": main}
        program = build_simulator(sources, BENCH, flags, {"cocotb": config.libs_dir})
    return Compiled([str(program), *["--trace", "--trace-file", str(work / TRACE)] * trace], ports)


def icarus(
    design: str | Rtl, widths: DataWidths, work: Path, trace: bool, coverage: bool
) -> Compiled:
    from cocotb_tools import config

    if coverage:
        raise InputError("coverage needs Verilator")
    if find_tool("iverilog") is None:
        raise ToolError(
            "Icarus Verilog is not installed: it is the package iverilog of most systems"
        )
    sources = design.arguments if isinstance(design, Rtl) else ["top.v"]
    # As SystemVerilog, Icarus leaves Amaranth's combinational blocks at X until an input changes.
    language = "-g2012" if any(name.endswith(".sv") for name in sources) else "-g2005"
    (work / "options").write_text("+timescale+1ns/1ps\n", encoding="utf-8")
    command = ["iverilog", language, "-f", "options", "-o", "top.vvp"]
    with _blaming(design):
        if isinstance(design, Rtl):
            run_tool([*command, "-s", design.top, *sources], work)
            ports = _icarus_ports(design.top, (work / "top.vvp").read_text(errors="replace"))
        else:
            (work / "top.v").write_text(design, encoding="utf-8")
            ports = Ports.of_netlist(TOP, design)
        ports.check(widths)
        text = ports.bench_verilog()
        if trace:
            name = "".join(f"\\{byte:03o}" for byte in bytes(work / TRACE))
            dump = f'$dumpfile("{name}"); $dumpvars(1, {BENCH}); $dumpvars(0, {BENCH}.{DESIGN});'
            text += f"module cosim_dump; initial begin {dump} end endmodule\n"
        (work / "bench.v").write_text(text, encoding="utf-8")
        run_tool([*command, "-s", BENCH, *["-s", "cosim_dump"] * trace, "bench.v", *sources], work)
    library = str(config.lib_name_path("vpi", "icarus"))
    return Compiled(["vvp", "-n", "-m", library, str(work / "top.vvp")], ports)


def _icarus_ports(top: str, program: str) -> Ports:
    """The compiled program lists the ports of each scope. The root is the one with no parent."""
    root = re.search(rf'\.scope module, "{top}" "{top}" \d+ \d+;\n((?: .*\n)*)', program)
    found = re.findall(r'\.port_info \d+ /(\w+) (\d+) "(\w+)"', root[1] if root else "")
    inputs, outputs = (
        {name: int(bits) for way, bits, name in found if way == wanted}
        for wanted in ("INPUT", "OUTPUT")
    )
    return Ports(top, inputs, outputs)


SIMULATORS = {"verilator": verilator, "icarus": icarus}
