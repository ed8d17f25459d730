"""`codedpilot cosim`"""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import options
from .output import print_outcome, status


def cosim(
    directory: options.VectorDirectory,
    core: options.Core = "decoder",
    stage: Annotated[
        str | None, Option(help="Test one stage of the core alone, such as vvpe.")
    ] = None,
    netlist: Annotated[bool, Option("--netlist", help="Simulate the synthesized netlist.")] = False,
    lanes: options.Lanes = None,
    parameters: options.Parameters = None,
    seed: Annotated[int, Option(min=0, help="Draws the stalls and the resets.")] = 0,
    waves: Annotated[bool, Option("--waves", help="Write a VCD trace.")] = False,
    waves_file: Annotated[Path, Option(metavar="FILE", help="Its name.")] = Path("waves.vcd"),
    json: options.Json = False,
) -> None:
    """Replay a vector set against a core under cocotb and Verilator. Exit 1 on a mismatch."""
    from codedpilot.vectors import load_vectors
    from codedpilot_hdl import make_core
    from codedpilot_tb import cosimulate

    from .parsing import build_parameters

    vectors = load_vectors(directory)
    design = make_core(core, vectors.link, **build_parameters(lanes, parameters))
    with status("building and simulating"):
        trace = waves_file if waves else None
        outcome = cosimulate(design, vectors, seed, trace, stage=stage, netlist=netlist)
    print_outcome(core, outcome, json, waves=trace and str(trace))
