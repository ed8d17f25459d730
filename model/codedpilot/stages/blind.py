"""The receiver's stages up to the bits that each pilot carried, in the order of the pipeline."""

import numpy as np

from ..arrays import pick_trial
from . import formats
from .conditions import CODED_PILOTS, REFINED, WHITENING
from .declaration import Field, File, Stage
from .formats import unsigned
from .packet import Packet, as_bytes, ends, with_rotation_bits

_PILOT = Field("sample", formats.sample, lambda p: p.pilots)
_POLAR = [Field("radius", formats.radius), Field("angle", formats.angle)]
_MAGNITUDE = Field("magnitude", formats.radius)
_PHASE = Field("phase", formats.angle)
_DEROTATED = Field("derotated", formats.cordic_sample)
_DEMAPPED = Field("llr", formats.llr, "pilot_demapped")
_LLRS = Field("llrs", formats.llr_bytes, "pilot_llr")
_DECODED = Field("byte", formats.byte, lambda p: as_bytes(p["pilot_decoded"]))


def _kept_phase(packet: Packet) -> np.ndarray:
    if packet.link.receiver.refined:
        return pick_trial(packet["trial_phase"], packet["hypothesis"])
    return packet["phase"]


def _last_trials(packet: Packet) -> np.ndarray:
    return np.full(packet.link.blocks, packet.link.receiver.refinement.phase_hypotheses - 1)


FRAMER = Stage(
    "framer",
    "a packet",
    takes=[Field("sample", formats.port_sample, "samples")],
    gives=[
        Field("sample", formats.sample, lambda p: p.samples),
        Field("pilot", values=lambda p: p.is_pilot),
        Field("segment_end", values=lambda p: ends(p.is_pilot)),
        Field("refusal", unsigned(2), lambda _: np.array(0)),
    ],
    files=[File("samples", "the receiver's input, I and Q", "S × 2", formats.sample)],
    final=lambda p: p.link.symbol_blocks == p.link.blocks - 1,
)

IDLE_DETECTOR = Stage(
    "idle_detector",
    "a packet",
    takes=[Field("sample", formats.sample, lambda p: p.samples)],
    gives=[Field("idle")],
    files=[File("idle", "1 if the samples change too little to be a packet")],
    when=[WHITENING],
)

TO_POLAR = Stage(
    "to_polar",
    "a block's pilots",
    takes=[_PILOT],
    gives=_POLAR,
    files=[
        File(
            "radius", "each pilot's magnitude, times the CORDIC gain", "B × P", formats.cordic_word
        ),
        File("angle", "each pilot's angle, in turns", "B × P", formats.angle),
    ],
    when=[CODED_PILOTS],
    several=True,
)

MAGNITUDE = Stage(
    "magnitude",
    "a block's pilots",
    takes=_POLAR,
    gives=[_MAGNITUDE],
    files=[File("magnitude", "the mean radius", "B", formats.cordic_word)],
    when=[CODED_PILOTS],
    several=True,
)

VVPE = Stage(
    "vvpe",
    "a block's pilots",
    takes=_POLAR,
    gives=[_PHASE],
    files=[File("phase", "VVPE's phase, in turns", "B", formats.angle)],
    when=[CODED_PILOTS],
    several=True,
)

DEROTATOR = Stage(
    "derotator",
    "a block's pilots",
    takes=[_PILOT, Field("phase", formats.angle, _kept_phase)],
    gives=[_DEROTATED],
    files=[
        File("derotated", "the pilots, times the CORDIC gain", "B × P × 2", formats.cordic_word)
    ],
    when=[CODED_PILOTS],
    several=True,
)

PILOT_DEMAPPER = Stage(
    "pilot_demapper",
    "a block's pilots",
    takes=[_DEROTATED, _MAGNITUDE],
    gives=[_DEMAPPED],
    files=[File("pilot_demapped", "the LLRs of the derotated pilots", "B × 2P", formats.llr)],
    when=[CODED_PILOTS],
    several=True,
)

PILOT_RECOVERY = Stage(
    "pilot_recovery",
    "a pilot's codeword",
    takes=[_DEMAPPED],
    gives=[_LLRS],
    files=[File("pilot_llr", "the pilot decoder's input", "B × Np", formats.llr)],
    when=[CODED_PILOTS],
    several=True,
)

PILOT_DECODER = Stage(
    "pilot_decoder",
    "a pilot's codeword",
    takes=[_LLRS],
    gives=[_DECODED],
    files=[File("pilot_decoded", "the pilot decoder's output", "B × Kp+2")],
    when=[CODED_PILOTS],
    several=True,
)

RESOLVER = Stage(
    "resolver",
    "a pilot's bits; the last two leave as 0, not `carried`",
    takes=[_DECODED],
    gives=[
        Field("bit", values=lambda p: with_rotation_bits(p.pilot_message)),
        Field("carried", values=lambda p: with_rotation_bits(np.ones_like(p.pilot_message))),
        Field("rotation", unsigned(2)),
    ],
    files=[
        File("rotation", "quarter turns to add to phase", "B", unsigned(2)),
        File("pilot_message", "the bits that each pilot carried", "B × Kp"),
    ],
    when=[CODED_PILOTS],
    several=True,
)

HYPOTHESES = Stage(
    "hypotheses",
    "a block in, its trials out",
    takes=[_PHASE, _MAGNITUDE],
    gives=[Field("phase", formats.angle, "trial_phase"), _MAGNITUDE],
    files=[
        File("trial_phase", "the phase of each hypothesis, in turns", "B × H", formats.angle),
        File("trial_decoded", "its pilot decoder's output", "B × H × Kp+2"),
        File(
            "trial_estimate",
            "the channel gain that follows from that",
            "B × H × 2",
            formats.estimate,
        ),
    ],
    when=[CODED_PILOTS, REFINED],
    several=True,
)

CHOOSER = Stage(
    "chooser",
    "a block's trials",
    takes=[Field("estimate", formats.estimate, "trial_estimate")],
    gives=[Field("hypothesis", unsigned(3)), Field("last_trial", unsigned(3), _last_trials)],
    files=[File("hypothesis", "the one that is kept", "B", unsigned(3))],
    when=[CODED_PILOTS, REFINED],
    several=True,
)
