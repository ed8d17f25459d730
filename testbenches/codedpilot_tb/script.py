"""What a bench is to do. Nothing here needs a simulator."""

from collections.abc import Sequence
from dataclasses import dataclass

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


Action = Load | Check | Traffic


@dataclass(frozen=True)
class Job:
    """All that the bench is told. The fields are `run_verilog`'s."""

    script: Sequence[Action]
    seed: int
    ports: Ports
    beat_bits: int | None
    max_mismatches: int
    patience: int
