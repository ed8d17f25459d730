"""`codedpilot cosim`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from . import options
from .output import print_json, status


def cosim(
    directory: options.VectorDirectory,
    core: options.Core = "decoder",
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
        outcome = cosimulate(design, vectors, seed, waves_file if waves else None)

    if json:
        record = {key: value for key, value in asdict(outcome).items() if key != "answers"}
        trace = str(waves_file) if waves else None
        print_json({"core": core, "passed": not outcome.mismatches, **record, "waves": trace})
    else:
        for mismatch in outcome.mismatches:
            print(f"mismatch: {mismatch}")
        verdict = "FAILED" if outcome.mismatches else "all match bit for bit"
        print(f"{core}: {outcome.frames} frames compared, {verdict}")
        if waves:
            print(f"trace: {waves_file}")
    if outcome.mismatches:
        raise Exit(1)
