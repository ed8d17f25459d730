"""The treatment of a core whose input is one stream from reset on, and not frames."""

from collections.abc import Sequence

import numpy as np

from codedpilot_hdl.bus.common import FAILED, FRAMES
from codedpilot_hdl.core import Core
from codedpilot_hdl.exchange import Exchange, Words, Workload

from .script import Action, Check, Traffic, random_pauses

#: Cycles for which a stream's end is watched, since an answer too many would come late.
_AFTERMATH = 10_000


def is_stream(workload: Workload) -> bool:
    return any(exchange.from_reset for exchange in workload.exchanges)


def restart(workload: Workload) -> list[Action]:
    """What must come before a workload's frames are sent again."""
    return [Traffic([], reset_after=_AFTERMATH)] if is_stream(workload) else []


def opening(exchanges: Sequence[Exchange], count: int) -> Sequence[Exchange]:
    """The first pieces of a stream, with all the answers that they bring about."""
    later = (i for i in range(count, len(exchanges)) if exchanges[i].beats)
    return exchanges[: next(later, len(exchanges))]


def interruptions(core: Core, workload: Workload, rng: np.random.Generator) -> list[Action]:
    """Resets at any time; the stream's opening and the counters follow each."""
    script: list[Action] = []
    doomed, good = opening(workload.exchanges, 4), opening(workload.exchanges, 2)
    answered = [exchange for exchange in good if exchange.answered]
    failed = sum(Words.of("crc_ok", 0) in exchange.status for exchange in answered)
    counts = {"DETECTED": len(answered), "PASSED": len(answered) - failed, "DROPPED": 0}
    counts |= {"CUT_SHORT": 0, FRAMES.name: len(answered), FAILED.name: failed}
    registers = [register for register in core.registers if register.name in counts]
    for _ in range(3):
        script += [
            Traffic(doomed, *random_pauses(rng), reset_after=int(30_000 ** rng.random() ** 0.3)),
            Traffic(good),
            *(Check(register.address(), counts[register.name]) for register in registers),
            Traffic([], reset_after=0),
        ]
    return script
