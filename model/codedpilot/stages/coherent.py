"""The receiver's stages from the channel estimate to the message, in the order of the pipeline."""

import numpy as np

from ..link.settings import Link
from ..link.transmitter import assemble
from . import formats
from .conditions import PASSES, REFINED
from .declaration import Batch, Field, File, Stage
from .formats import unsigned
from .packet import Packet, as_bytes, as_labels, ends, with_rotation_bits

_ESTIMATE = Field("estimate", formats.estimate)
_DEMAPPED = Field(
    "llr", formats.llr_run, lambda p: p["data_demapped"].reshape(-1, llr_run_of(p.link))
)
_LLRS = Field("llrs", formats.llr_bytes, "data_llr")


def llr_run_of(link: Link) -> int:
    """How many LLRs may travel together. Copies of a bit are added in order, so they go singly."""
    bits = link.constellation.bits_per_symbol
    return bits & -bits if len(link.data_code.rounds) == 1 else 1


def _pilot_estimates(packet: Packet) -> np.ndarray:
    return packet["refining"][:, 0] if packet.link.receiver.refined else packet["estimate"]


def _each_pass(packet: Packet, blocks: list[np.ndarray] | np.ndarray) -> list[np.ndarray]:
    """Something of each block, once for each of its passes."""
    passes = packet.link.receiver.refinement.decision_passes
    return [block for block in blocks for _ in range(passes)]


def _doubled(packet: Packet) -> np.ndarray:
    passes = packet.link.receiver.refinement.decision_passes
    return np.tile(np.arange(passes) < passes - 1, packet.link.blocks)


def _crc_seed(link: Link, batch: Batch) -> np.ndarray:
    frames = len(batch["samples"])
    carried = batch["pilot_message"] if link.pilot_code else np.zeros((frames, 0), np.uint8)
    before = np.hstack([np.tile(link.crc_prefix, (frames, 1)), carried.reshape(frames, -1)])
    return link.check.parity(before)


def _pieces(packet: Packet) -> np.ndarray:
    """The pilots' bits one by one, and then the data code's bytes."""
    return np.append(packet.pilot_message, as_bytes(packet["data_decoded"]))


def _crc_holds(packet: Packet) -> np.ndarray:
    """Unlike the file crc_ok, this takes no notice of the idle detector."""
    parts = (packet.pilot_message, packet["data_decoded"])
    return assemble(packet.link, *(bits.astype(np.uint8) for bits in parts))[1]


REENCODER = Stage(
    "reencoder",
    "a pilot's bits and two zeros",
    takes=[Field("bit", values=lambda p: with_rotation_bits(p.pilot_message))],
    gives=[Field("bit", values="pilot_reencoded")],
    files=[File("pilot_reencoded", "pilot_coded as the receiver believes it", "B × 2P")],
    several=True,
)

ESTIMATOR = Stage(
    "estimator",
    "a packet's pilots in, its blocks out",
    takes=[
        Field("sample", formats.sample, lambda p: p.pilots),
        Field("label", unsigned(2), lambda p: as_labels(p["pilot_reencoded"], 2)),
        Field("block_end", values=lambda p: ends(p.link.symbol_blocks[p.is_pilot == 1])),
    ],
    gives=[
        Field("estimate", formats.estimate, _pilot_estimates),
        Field("noise", formats.deviation, at_end=True),
    ],
    files=[
        File(
            "refining",
            "the estimate of the pilots, then of each pass",
            "B × 1+R × 2",
            formats.estimate,
            when=[REFINED],
        ),
        File("estimate", "each block's channel gain, I and Q", "B × 2", formats.estimate),
        File("noise", "the noise's standard deviation", "", formats.estimate),
    ],
)

REFINER = Stage(
    "refiner",
    "one pass over a block's data in, the next estimate out",
    takes=[
        Field(
            "sample",
            formats.sample,
            lambda p: _each_pass(p, np.split(p.data, p.link.data_starts[1:])),
        ),
        Field("estimate", formats.estimate, lambda p: p["refining"][:, :-1].reshape(-1, 2)),
        Field("pilot_estimate", formats.estimate, lambda p: _each_pass(p, _pilot_estimates(p))),
        Field("doubled", values=_doubled),
    ],
    gives=[Field("estimate", formats.estimate, lambda p: p["refining"][:, 1:].reshape(-1, 2))],
    when=[REFINED, PASSES],
    several=True,
)

SCALER = Stage(
    "scaler",
    "a packet's blocks",
    takes=[_ESTIMATE, Field("noise", formats.deviation)],
    gives=[
        _ESTIMATE,
        Field("spacing", formats.spacing),
        Field("shift", unsigned(6), "llr_shift", at_end=True),
    ],
    files=[
        File("spacing", "the demapper's d", "B", formats.product),
        File("llr_shift", "the demapper's right shift", "", unsigned(6)),
    ],
)

DEMAPPER = Stage(
    "demapper",
    "a packet's data",
    takes=[
        Field("sample", formats.sample, lambda p: p.data),
        Field("estimate", formats.estimate, lambda p: p["estimate"][p.link.data_blocks]),
        Field("spacing", formats.spacing, lambda p: p["spacing"][p.link.data_blocks]),
        Field("shift", unsigned(6), "llr_shift"),
    ],
    gives=[_DEMAPPED],
    files=[File("data_demapped", "the LLRs of data_coded", "E", formats.llr)],
)

DATA_RECOVERY = Stage(
    "data_recovery",
    "the data's codeword",
    takes=[_DEMAPPED],
    gives=[_LLRS],
    files=[File("data_llr", "the data decoder's input", "N", formats.llr)],
)

DATA_DECODER = Stage(
    "data_decoder",
    "the data's codeword",
    takes=[_LLRS],
    gives=[Field("byte", formats.byte, lambda p: as_bytes(p["data_decoded"]))],
    files=[
        File("crc_seed", "the CRC's remainder after the pilots' bits", "C", compute=_crc_seed),
        File("data_decoded", "the data decoder's output", "Kd"),
    ],
)

ASSEMBLER = Stage(
    "assembler",
    "message‖CRC",
    takes=[
        Field("bits", formats.byte, _pieces),
        Field(
            "count",
            unsigned(4),
            lambda p: np.where(np.arange(_pieces(p).size) < p.pilot_message.size, 1, 8),
        ),
    ],
    gives=[
        Field("byte", formats.byte, lambda p: as_bytes(p["received"])),
        Field("crc_ok", values=_crc_holds, at_end=True),
    ],
    files=[
        File("received", "the message received", "K"),
        File("crc_ok", "1 if the CRC holds"),
        File("retried", "how often the packet was decoded again", "", unsigned(2), when=[REFINED]),
    ],
)
