"""The transmitter's stages, in the order of the pipeline."""

import numpy as np

from ..link.transmitter import multiplex, split
from . import formats
from .declaration import Field, File, Stage
from .formats import unsigned
from .packet import Packet, as_bytes, as_labels, ends, with_rotation_bits


def _pilot_bits(packet: Packet) -> np.ndarray:
    return with_rotation_bits(split(packet.link, packet["protected"])[0])


def _data_bits(packet: Packet) -> np.ndarray:
    return split(packet.link, packet["protected"])[1]


def _segments(packet: Packet) -> np.ndarray:
    """For each bit that the splitter gives, its pilot's block, or `blocks` in the data code."""
    link = packet.link
    return np.arange(link.blocks + 1).repeat([link.pilot_bits + 2] * link.blocks + [link.data_bits])


def _pilot_labels(packet: Packet) -> np.ndarray:
    return as_labels(packet["pilot_coded"], 2)


def _data_labels(packet: Packet) -> np.ndarray:
    return as_labels(packet["data_coded"], packet.link.constellation.bits_per_symbol)


ATTACHER = Stage(
    "attacher",
    "a message",
    takes=[Field("byte", formats.byte, lambda p: as_bytes(p["message"]))],
    gives=[
        Field("bit", values="protected"),
        Field("refusal", unsigned(2), lambda _: np.array(0), checked=False),
    ],
    files=[
        File("message", "the message sent", "K"),
        File("protected", "the message and its CRC", "K+C"),
    ],
)

SPLITTER = Stage(
    "splitter",
    "message‖CRC; two zeros come to follow each pilot's bits",
    takes=[Field("bit", values="protected")],
    gives=[
        Field("bit", values=lambda p: np.append(_pilot_bits(p), _data_bits(p))),
        Field("pilot", values=lambda p: _segments(p) < p.link.blocks),
        Field("segment_end", values=lambda p: ends(_segments(p))),
    ],
    final=lambda p: _segments(p) >= p.link.blocks - 1,
)

PILOT_ENCODER = Stage(
    "pilot_encoder",
    "a pilot's bits and two zeros",
    takes=[Field("bit", values=_pilot_bits)],
    gives=[Field("bit", values="pilot_coded")],
    files=[File("pilot_coded", "the bits on each block's pilot symbols", "B × 2P")],
    several=True,
)

PILOT_LABELLER = Stage(
    "pilot_labeller",
    "a pilot's coded bits",
    takes=[Field("bit", values="pilot_coded")],
    gives=[Field("label", unsigned(2), _pilot_labels)],
    several=True,
)

DATA_ENCODER = Stage(
    "data_encoder",
    "the data code's bits",
    takes=[Field("bit", values=_data_bits)],
    gives=[Field("bit", values="data_coded")],
    files=[File("data_coded", "the bits on the data symbols", "E")],
)

DATA_LABELLER = Stage(
    "data_labeller",
    "a packet's coded data bits",
    takes=[Field("bit", values="data_coded")],
    gives=[Field("label", formats.label, _data_labels)],
)

MODULATOR = Stage(
    "modulator",
    "a packet",
    takes=[
        Field(
            "label", formats.label, lambda p: multiplex(p.link, _pilot_labels(p), _data_labels(p))
        ),
        Field("pilot", values=lambda p: p.is_pilot),
    ],
    gives=[Field("symbol", formats.port_sample, "symbols")],
    files=[File("symbols", "the transmitter's I and Q", "S × 2", formats.sample)],
)
