"""`codedpilot synth`"""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from . import options
from .output import print_json, status


def synth(
    board: Annotated[
        str,
        Option(
            help="ulx3s-85f, ecpix5-85f, ecpix5-85f-r03, orangecrab-85f, icebreaker, "
            "tang-nano-9k, your own Amaranth platform as MODULE:CLASS or FILE.py:CLASS, or xc7 for "
            "Xilinx resource counts."
        ),
    ],
    output: Annotated[Path, Option("-o", "--output", metavar="DIR", help="Where to build.")] = Path(
        "build/synth"
    ),
    core: options.Core = None,
    link: Annotated[
        Path | None,
        Option(metavar="FILE", help="Build for this link's or code's arithmetic and list."),
    ] = None,
    lanes: options.Lanes = None,
    parameters: options.Parameters = None,
    preset: options.Preset = None,
    clock_mhz: Annotated[float | None, Option(help="[default: the board's preset]")] = None,
    seed: Annotated[int, Option(help="The placer's seed.")] = 1,
    baud: Annotated[int, Option(help="The UART's bits per second.")] = 1_000_000,
    json: options.Json = False,
) -> None:
    """Build a bitstream with a core behind the board's UART. Exit 1 if it misses its clock."""
    from codedpilot import load_settings
    from codedpilot_hdl.boards import count_xilinx, find_board, synthesize
    from codedpilot_hdl.registry import build_core, core_for, default_core

    from .parsing import build_parameters

    loaded = load_settings(link) if link else None
    core = core_for(core or default_core(loaded), loaded)
    target = None if board == "xc7" else find_board(board)
    chosen = {
        **(target.preset(core).parameters if target else {}),
        **build_parameters(lanes, parameters),
    }
    design = build_core(core, loaded, chosen, preset)
    if loaded:
        design.load(0, loaded)  # refuses what the build could not take

    if target is None:
        with status("synthesizing"):
            counts = count_xilinx(design)
        if json:
            print_json({"core": core, "board": board, "build": asdict(design.build), **counts})
        else:
            print(
                f"{core} on the 7-series:", ", ".join(f"{n:g} {name}" for name, n in counts.items())
            )
        return

    usual_mhz = target.clock_mhz(design, preset)
    clock_mhz = usual_mhz if clock_mhz is None else clock_mhz
    with status("starting") as announce:
        report = synthesize(design, target, output, clock_mhz, seed, announce, baud)
    if json:
        print_json(asdict(report))
    else:
        print(
            f"{core} on {board}: {report.lut4} LUT4, {report.registers} registers, "
            f"{report.ram_blocks} RAM blocks, {report.multipliers} multipliers\n"
            f"clock {report.clock_mhz:g} MHz, routed for up to {report.fmax_mhz:g} MHz "
            f"(timing report: {output / 'timing.log'})"
        )
        if report.timing_met:
            print(f"bitstream: {report.bitstream}\nprogram it with: {report.program_command}")
    if not report.timing_met:
        print(
            f"error: the clock of {report.clock_mhz:g} MHz is missed, so there is no bitstream: "
            f"lower --clock-mhz below {report.fmax_mhz:g} or try another --seed",
            file=sys.stderr,
        )
        raise Exit(1)
