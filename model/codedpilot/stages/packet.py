"""One packet's golden vectors, and the views of them that several stages' benches need."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..fixed.words import saturate
from ..link.settings import Link
from ..link.transmitter import multiplex


@dataclass(frozen=True)
class Packet:
    link: Link
    #: The packet's line of a vector file.
    read: Callable[[str], np.ndarray]

    def __getitem__(self, file: str) -> np.ndarray:
        return self.read(file)

    @property
    def samples(self) -> np.ndarray:
        """As the stages after the framer see them."""
        return saturate(self["samples"], self.link.arithmetic.sample_bits)

    @property
    def pilots(self) -> np.ndarray:
        return self.samples[self.link.pilot_indices]

    @property
    def data(self) -> np.ndarray:
        return self.samples[self.link.data_indices]

    @property
    def is_pilot(self) -> np.ndarray:
        pilots, data = np.ones_like(self.link.pilot_indices), np.zeros_like(self.link.data_indices)
        return multiplex(self.link, pilots, data)

    @property
    def pilot_message(self) -> np.ndarray:
        """The bits that each block's pilot carried, which for the baseline are none."""
        return (
            self["pilot_message"] if self.link.pilot_code else np.zeros((self.link.blocks, 0), int)
        )


def as_bytes(bits: np.ndarray) -> np.ndarray:
    """Along the last axis, the first bit lowest."""
    return np.packbits(bits.astype(np.uint8), axis=-1, bitorder="little")


def as_labels(bits: np.ndarray, size: int) -> np.ndarray:
    return bits.reshape(*bits.shape[:-1], -1, size) @ (1 << np.arange(size))


def ends(runs: np.ndarray) -> np.ndarray:
    """Whether each item is the last of a run of equal ones."""
    return np.append(runs[1:] != runs[:-1], True)


def with_rotation_bits(pilot_message: np.ndarray) -> np.ndarray:
    return np.pad(pilot_message, ((0, 0), (0, 2)))
