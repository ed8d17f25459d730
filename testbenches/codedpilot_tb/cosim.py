"""Replaying a vector set against a core."""

from pathlib import Path
from typing import Any

from codedpilot import InputError
from codedpilot.vectors import VectorSet

from . import decoder, link
from .runner import run_script
from .scenarios import Workload, replay
from .script import Outcome

_WORKLOADS = {
    "decoder": decoder.golden_workload,
    "receiver": link.golden_workload,
    "transmitter": link.golden_workload,
}


def golden_workload(core: Any, vectors: VectorSet) -> Workload:
    if core.build.arithmetic != vectors.link.arithmetic:
        raise InputError("the core is built for other [arithmetic] settings than the vector set")
    return _WORKLOADS[core.name](core, vectors)


def cosimulate(core: Any, vectors: VectorSet, seed: int = 0, waves: Path | None = None) -> Outcome:
    """Replay every frame with and without stalls, then among resets and malformed frames."""
    return run_script(core, replay(core, golden_workload(core, vectors), seed), seed, waves)
