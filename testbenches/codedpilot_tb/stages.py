# amaranth: UnusedElaboratable=no
# (a user's design may stand in for the stage that is made here)
"""A bench for each stage of the receiver and the transmitter, fed from that stage's vectors."""

from typing import Any

import numpy as np
from amaranth import Shape

from codedpilot import InputError
from codedpilot.errors import check_choice
from codedpilot.vectors import VectorSet
from codedpilot_hdl.exchange import IGNORED, Exchange, Words, Workload
from codedpilot_hdl.receiver.core import REFINED_STAGES
from codedpilot_hdl.receiver.core import STAGES as RECEIVER_STAGES
from codedpilot_hdl.transmitter.core import STAGES as TRANSMITTER_STAGES

from . import decoder
from .link import frame_of
from .scenarios import replay_gently
from .script import Action
from .stage_frames import BENCHES, BLIND, AtEnd, Fields

#: The decoder core on the frames of one code alone.
_DECODER_SLOTS = {"data_decoder": 0, "pilot_decoder": 1}


def core_of_stage(name: str) -> str:
    owners = {stage: core for core in BENCHES for stage in BENCHES[core]}
    owners |= dict.fromkeys(_DECODER_SLOTS, "decoder")
    check_choice("stage", name, owners)
    return owners[name]


def stage_script(core: Any, name: str, vectors: VectorSet) -> tuple[Any, list[Action]]:
    """One stage of a core, and the script that replays its vectors without and with stalls."""
    link, benches = vectors.link, BENCHES.get(core.name, {})
    check_choice(f"{core.name} stage", name, benches or _DECODER_SLOTS)
    if (name in (*BLIND, "pilot_decoder") and not link.pilot_code) or (
        (name in REFINED_STAGES and not link.receiver.refined)
        or (name == "refiner" and not link.receiver.refinement.decision_passes)
    ):
        raise InputError(f"the receiver of this vector set's link does not use the stage {name}")
    if core.name == "decoder":
        writes, both = decoder.golden_workload(core, vectors)
        chosen = [exchange for exchange in both if exchange.slot == _DECODER_SLOTS[name]]
        return core, replay_gently(Workload(writes, chosen))
    stage = (RECEIVER_STAGES | REFINED_STAGES | TRANSMITTER_STAGES)[name](core.build)
    beat = core.build.decoder.beat if core.name == "receiver" else 0
    exchanges = [
        _exchange(stage, name, f"{vectors.frame_name(number)} part {part}", takes, gives)
        for number in range(vectors.frames)
        for part, (takes, gives) in enumerate(benches[name](link, frame_of(vectors, number), beat))
    ]
    return stage, replay_gently(Workload(core.writes(1, link), exchanges))


def _table(values: Any, beats: int) -> np.ndarray:
    array = np.asarray(values, np.int64)
    return array.reshape(beats, -1) if array.ndim else np.full((beats, 1), array)


def _exchange(stage: Any, name: str, frame: str, takes: Fields, gives: Fields) -> Exchange:
    count = len(next(iter(takes.values())))
    beats = [0] * count
    for key, field in stage.i.payload.data.shape():
        for i, row in enumerate(_table(takes[key], count).tolist()):
            bits = field.width // len(row)
            beats[i] |= (
                sum(value % (1 << bits) << k * bits for k, value in enumerate(row)) << field.offset
            )

    count, expected = len(next(iter(gives.values()))), []
    for i in range(count):
        for key, field in stage.o.payload.data.shape():
            values = gives.get(key, IGNORED)
            if isinstance(values, AtEnd):
                values = values.value if i == count - 1 else IGNORED
            if values is IGNORED:
                expected.append(Words(IGNORED, (0,), field.width))
                continue
            row = _table(values, count)[i].tolist()
            parts = getattr(field.shape, "length", len(row))  # a short code does not fill its beat
            signed = parts > 1 or Shape.cast(field.shape).signed
            expected.append(
                Words(f"{name}.{key}", tuple(row), field.width // parts, signed, i * len(row))
            )
            expected.append(Words(IGNORED, (0,) * (parts - len(row)), field.width // parts))
    return Exchange(frame, 1, beats, expected, [])
