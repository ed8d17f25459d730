"""Frames at a core's ports: what goes in, what must come out, and how a replay went."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .bus.registers import Write

#: The stage of bits whose value does not matter.
IGNORED = ""


@dataclass(frozen=True)
class Words:
    """Expected values of one stage, packed `bits` wide with the first lowest."""

    stage: str
    values: tuple[int, ...]
    bits: int
    signed: bool = False
    #: The index of the first value within its stage.
    start: int = 0

    @classmethod
    def of(cls, stage: str, values: ArrayLike, bits: int = 1, signed: bool = False) -> "Words":
        return cls(stage, tuple(np.ravel(values).astype(np.int64).tolist()), bits, signed)


def pack(values: ArrayLike, bits: int, per_beat: int) -> list[int]:
    """Values as beats, the first value lowest. The last beat is padded with zeros."""
    flat = np.ravel(values).astype(np.int64)
    rows = np.pad(flat, (0, -flat.size % per_beat)).reshape(-1, per_beat, 1)
    planes = (rows >> np.arange(bits) & 1).astype(np.uint8).reshape(len(rows), -1)
    return [int.from_bytes(row, "little") for row in np.packbits(planes, -1, "little")]


@dataclass(frozen=True)
class Mismatch:
    frame: str
    stage: str
    index: int
    expected: int
    #: None if the core did not answer.
    actual: int | None

    def __str__(self) -> str:
        actual = "nothing" if self.actual is None else self.actual
        return (
            f"frame {self.frame}, stage {self.stage}, index {self.index}: "
            f"expected {self.expected}, actual {actual}"
        )


@dataclass(frozen=True)
class Exchange:
    """One frame into a core, and the frame that must come out; `status` is its last `user`."""

    frame: str
    slot: int
    beats: Sequence[int]
    data: Sequence[Words]
    status: Sequence[Words]
    #: The first beat's `user`, if it is more than the slot.
    user: int | None = None
    #: A stage inside a core needs `user` on every beat; a core must ignore it after the first.
    steady_user: bool = False
    #: Leave out `last`, so that the next frame's beats follow as if they were this one's.
    unterminated: bool = False
    last_keep: int | None = None
    answer_keep: int | None = None

    @property
    def first_user(self) -> int:
        return self.slot if self.user is None else self.user

    def compare(
        self, beats: Sequence[int], beat_bits: int, user: int, user_bits: int | None = None
    ) -> Mismatch | None:
        """The first difference from what a core sent. Status beyond `user_bits` is not there."""
        ends = accumulate(len(words.values) * words.bits for words in self.status)
        status = self.status[: None if user_bits is None else sum(end <= user_bits for end in ends)]
        used = sum(len(words.values) * words.bits for words in self.data)
        count = max(-(-used // beat_bits), 1)
        padding = Words("padding", (0,) * (count * beat_bits - used), 1)
        data = sum(beat % (1 << beat_bits) << i * beat_bits for i, beat in enumerate(beats))
        return (
            self._first_difference([Words("beats", (count,), 32)], len(beats))
            or self._first_difference([*self.data, padding], data)
            or self._first_difference(status, user)
        )

    def unanswered(self) -> Mismatch:
        first = next(words for words in (*self.data, *self.status) if words.values)
        return Mismatch(self.frame, first.stage, 0, first.values[0], None)

    def _first_difference(self, expected: Sequence[Words], packed: int) -> Mismatch | None:
        for words in expected:
            for index, value in enumerate(words.values, words.start):
                packed, actual = divmod(packed, 1 << words.bits)
                if words.signed and actual >> words.bits - 1:
                    actual -= 1 << words.bits
                if actual != value and words.stage != IGNORED:
                    return Mismatch(self.frame, words.stage, index, value, actual)
        return None


class Workload(NamedTuple):
    """Register writes that load a core's tables, and good frames for them."""

    writes: Sequence[Write]
    exchanges: Sequence[Exchange]


def shuffle_together(workloads: Sequence[Workload], rng: np.random.Generator) -> Workload:
    exchanges = [exchange for workload in workloads for exchange in workload.exchanges]
    writes = [write for workload in workloads for write in workload.writes]
    return Workload(writes, [exchanges[i] for i in rng.permutation(len(exchanges))])


NO_REFUSAL = Words.of("refusal", 0, 2)


@dataclass
class Outcome:
    """`cycles_per_frame` and `latency_cycles` are of the first traffic that has no pauses.

    The one is the mean time between the ends of its answers. The other runs from the last input
    beat of its first frame to the last beat of that frame's answer.
    """

    frames: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    cycles_per_frame: float | None = None
    latency_cycles: int | None = None
    #: The data beats of each answer to unchecked traffic.
    answers: list[list[int]] = field(default_factory=list)
