"""`codedpilot cosim`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from . import options
from .output import print_json, print_outcome, status


def cosim(
    directory: options.VectorDirectory,
    more: Annotated[
        list[Path] | None, Argument(metavar="FILES", help="More files of --verilog.")
    ] = None,
    core: options.Core = None,
    stage: Annotated[
        str | None, Option(help="Test one stage alone, such as vvpe. It implies its core.")
    ] = None,
    verilog: Annotated[
        list[Path] | None, Option(metavar="FILES", help="Test your own design in place of ours.")
    ] = None,
    top: Annotated[str | None, Option(metavar="NAME", help="Its top module.")] = None,
    ports: Annotated[bool, Option("--ports", help="Only print the ports that it needs.")] = False,
    simulator: Annotated[str, Option(help="verilator or icarus.")] = "verilator",
    netlist: Annotated[bool, Option("--netlist", help="Simulate the synthesized netlist.")] = False,
    lanes: options.Lanes = None,
    parameters: options.Parameters = None,
    preset: options.Preset = None,
    seed: Annotated[int, Option(min=0, help="Draws the stalls and the resets.")] = 0,
    waves: Annotated[bool, Option("--waves", help="Write a VCD trace.")] = False,
    waves_file: Annotated[Path, Option(metavar="FILE", help="Its name.")] = Path("waves.vcd"),
    json: options.Json = False,
) -> None:
    """Replay a vector set against our core, or your own, under cocotb. Exit 1 on a mismatch."""
    from codedpilot import InputError
    from codedpilot.vectors import load_vectors
    from codedpilot_hdl.registry import CORES, core_class, core_for, core_of_stage, default_core
    from codedpilot_tb import Rtl, cosimulate
    from codedpilot_tb.cosim import stage_workload
    from codedpilot_tb.rtl import module_header

    from .parsing import build_parameters

    if more and not verilog:
        raise InputError(f"{more[0]} is one argument too many: Verilog files follow --verilog")
    if bool(verilog) != bool(top) and not ports:
        raise InputError("--verilog FILES and --top NAME go together")
    if stage in CORES and core in (None, stage):
        core, stage = stage, None
    vectors = load_vectors(directory)
    core = core or (core_of_stage(stage) if stage else default_core(vectors.settings))
    if stage not in core_class(core).stages:  # a packet's stages are those of the plain cores
        core = core_for(core, vectors.settings)
    design = core_class(core).made_for(
        vectors.settings, build_parameters(lanes, parameters), preset
    )
    if ports:
        part = stage_workload(design, stage, vectors)[0] if stage else design
        header = module_header(part, top or f"my_{stage or core}".replace("-", "_"))
        print_json({"verilog": header}) if json else print(header, end="")
        return
    rtl = Rtl([*verilog, *(more or ())], top) if verilog and top else None
    with status("building and simulating"):
        trace = waves_file if waves else None
        outcome = cosimulate(
            design, vectors, seed, trace, stage=stage, netlist=netlist, simulator=simulator, rtl=rtl
        )
    print_outcome(core, outcome, json, waves=trace and str(trace), top=top)
