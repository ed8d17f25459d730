"""Replaying a vector set against a core."""

from pathlib import Path
from typing import Any

from codedpilot import InputError
from codedpilot.vectors import VectorSet
from codedpilot_hdl.exchange import Outcome, Workload
from codedpilot_hdl.flow.netlist import ice40_netlist

from . import decoder, link
from .rtl import Rtl, data_widths
from .runner import run_verilog, top_verilog
from .scenarios import replay, replay_gently
from .stages import stage_script


def golden_workload(core: Any, vectors: VectorSet) -> Workload:
    vectors.link.arithmetic.check_same(core.build.arithmetic)
    return (decoder if core.name == "decoder" else link).golden_workload(core, vectors)


def cosimulate(
    core: Any,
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
    if stage is not None:
        design, script = stage_script(core, stage, vectors)
    elif rtl:
        design, script = core, replay_gently(golden_workload(core, vectors))
    else:
        design, script = core, replay(core, golden_workload(core, vectors), seed)
    verilog = rtl or (ice40_netlist(design) if netlist else top_verilog(design))
    widths = data_widths(design) if rtl else None
    return run_verilog(verilog, script, seed, waves, simulator=simulator, data_widths=widths)
