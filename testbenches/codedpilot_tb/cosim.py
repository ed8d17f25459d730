"""Replaying a vector set against a core."""

from pathlib import Path
from typing import Any

from codedpilot.vectors import VectorSet
from codedpilot_hdl import AxiTop
from codedpilot_hdl.boards.netlist import ice40_netlist
from codedpilot_hdl.verilog import to_verilog

from . import decoder, link
from .runner import run_verilog
from .scenarios import Workload, replay
from .script import Outcome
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
) -> Outcome:
    """Replay every frame with and without stalls, then among resets and malformed frames.

    With `stage`, only that part of the core is tested, on well-formed frames. With `netlist`, the
    design is first synthesized to iCE40 cells.
    """
    if stage is None:
        design, script = core, replay(core, golden_workload(core, vectors), seed)
    else:
        design, script = stage_script(core, stage, vectors)
    verilog = ice40_netlist(design) if netlist else to_verilog(AxiTop(design), "top")
    return run_verilog(verilog, script, seed, waves)
