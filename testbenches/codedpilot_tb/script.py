"""What a bench is to do. Nothing here needs a simulator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from codedpilot_hdl.bus.registers import Register
from codedpilot_hdl.exchange import Exchange, Write

from .harness import Ports


@dataclass(frozen=True)
class Load:
    """Write registers. Each write must be accepted, or with `refused`, none; None is either."""

    writes: Sequence[Write]
    refused: bool | None = False


@dataclass(frozen=True)
class Check:
    """Read a register. An `expected` of None stands for SLVERR."""

    address: int
    expected: int | None


@dataclass(frozen=True)
class Count:
    """Read these registers into the outcome's `counters`."""

    registers: Sequence[Register]


@dataclass(frozen=True)
class Traffic:
    """Send frames back to back. Each side pauses for the given share of the cycles, in bursts."""

    exchanges: Sequence[Exchange]
    source_pause: float = 0
    sink_pause: float = 0
    #: Reset the core after this many cycles, and expect nothing more of these frames.
    reset_after: int | None = None
    #: Registers to write while the frames are under way, whether or not the core accepts them.
    meanwhile: Sequence[Write] = ()
    #: Ask only that each frame is answered.
    unchecked: bool = False
    #: That side is a converter: it moves a beat once in this many cycles, and cannot wait.
    source_pace: float = 0
    sink_pace: float = 0


def random_pauses(rng: np.random.Generator) -> tuple[float, float]:
    source, sink = rng.choice([0, 0, 0.3, 0.7], 2).tolist()
    return source, sink


Action = Load | Check | Count | Traffic


@dataclass(frozen=True)
class Job:
    """All that the bench is told. The fields are `run_verilog`'s."""

    script: Sequence[Action]
    seed: int
    ports: Ports
    beat_bits: int | None
    max_mismatches: int
    patience: int
    converter_period: float
