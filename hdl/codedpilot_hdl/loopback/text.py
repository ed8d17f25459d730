"""Text through the loopback core."""

from typing import NamedTuple

import numpy as np

from codedpilot import InputError, Link
from codedpilot.arrays import Bits
from codedpilot.radio.constants import FREQUENCY_BITS, LOG_FRACTION_BITS
from codedpilot.radio.status import START_FRACTION_BITS

from ..exchange import Outcome
from ..radio_receiver.build import STATUS


class Heard(NamedTuple):
    """One answer of a radio receiver, in the units of `codedpilot.radio.Bursts`."""

    passed: bool
    tries: int
    start: float
    frequency_offset: float
    level_db: float

    @classmethod
    def from_status(cls, word: int) -> "Heard":
        status = STATUS.from_bits(word)
        return cls(
            bool(status.crc_ok),
            status.tries,
            status.start / 2**START_FRACTION_BITS,
            status.frequency_offset / 2**FREQUENCY_BITS,
            float(10 * np.log10(2) * status.level / 2**LOG_FRACTION_BITS),
        )


def messages_of(text: str, link: Link) -> Bits:
    """Its UTF-8 in as many whole bytes as each message holds, filled up with zeros."""
    size, data = link.message_bits // 8, text.encode(errors="surrogateescape")
    if not size or not data:
        raise InputError("text needs at least one character, and messages of 8 bits or more")
    rows = np.frombuffer(data + bytes(-len(data) % size), np.uint8).reshape(-1, size)
    return np.pad(np.unpackbits(rows, axis=1), ((0, 0), (0, link.message_bits % 8)))


def text_of(outcome: Outcome, link: Link) -> str:
    """What the messages that passed say. The core gives the first bit of each byte lowest."""
    answers = zip(outcome.answers, outcome.statuses, strict=True)
    passed = [beats for beats, status in answers if Heard.from_status(status).passed]
    data = np.array(
        [byte for beats in passed for byte in beats[: link.message_bits // 8]], np.uint8
    )
    return (
        np.packbits(np.unpackbits(data, bitorder="little"))
        .tobytes()
        .rstrip(b"\0")
        .decode(errors="replace")
    )
