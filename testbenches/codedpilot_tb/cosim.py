# amaranth: UnusedElaboratable=no
# (a user's design may stand in for the stage that is made here)
"""Replaying a vector set against a core."""

from pathlib import Path

from codedpilot import InputError
from codedpilot.errors import check_choice
from codedpilot.vectors import VectorSet
from codedpilot_hdl.bus.block import Block
from codedpilot_hdl.core import Core
from codedpilot_hdl.exchange import Outcome, Workload
from codedpilot_hdl.flow.netlist import ice40_netlist

from .rtl import Rtl, data_widths
from .runner import run_verilog, top_verilog
from .scenarios import at_ports, replay, replay_gently


def stage_workload(core: Core, name: str, vectors: VectorSet) -> tuple[Block, Workload]:
    """One stage of a core as a design of its own, and its golden frames."""
    if not core.stages:
        raise InputError(f"the {core.name} has no stage that is tested alone: leave --stage out")
    check_choice(f"{core.name} stage", name, core.stages)
    if not core.stages[name].serves(vectors.link):
        raise InputError(f"the receiver of this vector set's link does not use the stage {name}")
    return core.stage_workload(core.stages[name], vectors)


def cosimulate(
    core: Core,
    vectors: VectorSet,
    seed: int = 0,
    waves: Path | None = None,
    *,
    stage: str | None = None,
    netlist: bool = False,
    simulator: str = "verilator",
    rtl: Rtl | None = None,
) -> Outcome:
    """Replay every frame with and without stalls, then among resets and malformed frames.

    With `stage`, only that part of the core is tested, on well-formed frames. With `netlist`, the
    design is first synthesized to iCE40 cells. `rtl` is tested in its place, on well-formed frames.
    """
    if netlist and (rtl or simulator != "verilator"):
        raise InputError("a netlist is made only of our own cores, and runs only under Verilator")
    design, workload = (
        stage_workload(core, stage, vectors) if stage else (core, core.golden(vectors))
    )
    script = replay_gently(workload) if stage or rtl else replay(core, workload, seed)
    verilog = rtl or (ice40_netlist(design) if netlist else top_verilog(design))
    widths = data_widths(design.outside()) if rtl else None
    return run_verilog(
        verilog,
        at_ports(design, script),
        seed,
        waves,
        simulator=simulator,
        data_widths=widths,
        layout=core.instances,
    )
