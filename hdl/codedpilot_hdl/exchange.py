"""Frames at a core's ports: what goes in, what must come out, and how a replay went."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

#: A byte address and the 32-bit word to write there.
Write = tuple[int, int]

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

    @property
    def total_bits(self) -> int:
        return len(self.values) * self.bits


def pack(values: ArrayLike, bits: int, per_beat: int) -> list[int]:
    """Values as beats, the first value lowest. The last beat is padded with zeros."""
    flat = np.ravel(values).astype(np.int64)
    rows = np.pad(flat, (0, -flat.size % per_beat)).reshape(-1, per_beat, 1)
    planes = (rows >> np.arange(bits) & 1).astype(np.uint8).reshape(len(rows), -1)
    return [int.from_bytes(row, "little") for row in np.packbits(planes, -1, "little")]


def byte_mask(keep: int) -> int:
    """The bits of the bytes that a `tkeep` marks."""
    return sum(0xFF << 8 * byte for byte in range(keep.bit_length()) if keep >> byte & 1)


@dataclass(frozen=True)
class Mismatch:
    """A wrong value of a stage; or with a `rule`, of the port `stage` at the beat `index`."""

    frame: str
    stage: str
    index: int
    expected: int
    #: None if the core did not answer.
    actual: int | None
    #: When a simulation showed it. A board does not count cycles.
    cycle: int | None = field(default=None, compare=False)
    #: What the bus requires, or how the port failed it.
    rule: str | None = field(default=None, compare=False)

    def __str__(self) -> str:
        place = "port {}, beat {}" if self.rule else "stage {}, index {}"
        actual = "nothing" if self.actual is None else self.actual
        when = "" if self.cycle is None else f", at cycle {self.cycle}"
        return (
            f"frame {self.frame}, {place.format(self.stage, self.index)}: "
            f"expected {self.expected}, actual {actual}{when}{f': {self.rule}' * bool(self.rule)}"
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
    #: The `user` that must come out on every beat, or on each, as far as the design has the port.
    every_user: int | Sequence[int] | None = None
    #: The `tkeep` of the last beat in, and of the last beat out. All other beats are whole.
    last_keep: int | None = None
    answer_keep: int | None = None
    #: It is a piece of a stream: its answer depends on all that has gone in since a reset.
    from_reset: bool = False
    #: A piece of a stream may have no answer, as it may have no beats.
    answered: bool = True

    @property
    def first_user(self) -> int:
        return self.slot if self.user is None else self.user

    def answer_beats(self, beat_bits: int) -> int:
        return max(-(-sum(words.total_bits for words in self.data) // beat_bits), 1)

    def compare(
        self,
        beats: Sequence[int],
        beat_bits: int,
        user: int,
        user_bits: int | None = None,
        cycles: Sequence[int] = (),
    ) -> Mismatch | None:
        """The first difference from what a core sent, with its cycle if each beat's is given.

        Status beyond `user_bits` is not there, nor are the bytes that `answer_keep` leaves out.
        """
        ends = accumulate(words.total_bits for words in self.status)
        status = self.status[: None if user_bits is None else sum(end <= user_bits for end in ends)]
        count = self.answer_beats(beat_bits)
        spare = count * beat_bits - sum(words.total_bits for words in self.data)
        kept = [beat % (1 << beat_bits) for beat in beats]
        if self.answer_keep is not None and kept:
            kept[-1] &= byte_mask(self.answer_keep)
        status_bits = sum(words.total_bits for words in status)
        return (
            self._first_difference([Words("beats", (count,), 32)], [len(beats)], cycles[-1:], 32)
            or self._first_difference(
                [*self.data, Words("padding", (0,) * spare, 1)], kept, cycles, beat_bits
            )
            or self._first_difference(status, [user], cycles[-1:], status_bits)
        )

    def unanswered(self, bits_received: int = 0) -> Mismatch:
        """The first value that did not come."""
        for words in (*self.data, *self.status):
            if bits_received < words.total_bits and words.stage != IGNORED:
                index = max(bits_received, 0) // words.bits
                return Mismatch(
                    self.frame, words.stage, words.start + index, words.values[index], None
                )
            bits_received -= words.total_bits
        return Mismatch(self.frame, "beats", 0, 1, None)

    def _first_difference(
        self, expected: Sequence[Words], beats: Sequence[int], cycles: Sequence[int], beat_bits: int
    ) -> Mismatch | None:
        digits = "".join(f"{beat:0{beat_bits}b}" for beat in reversed(beats))
        position = 0
        for words in expected:
            sign = words.signed << words.bits >> 1
            for i, value in enumerate(words.values if words.stage != IGNORED else ()):
                end = len(digits) - position - i * words.bits
                actual = (int(digits[end - words.bits : end], 2) ^ sign) - sign
                if actual != value:
                    beat = min((position + i * words.bits) // beat_bits, len(cycles) - 1)
                    cycle = cycles[beat] if cycles else None
                    return Mismatch(self.frame, words.stage, words.start + i, value, actual, cycle)
            position += words.total_bits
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
    beat of its first frame to the last beat of that frame's answer. `worst_latency_cycles` is the
    most of any frame, which includes its wait behind the others.
    """

    frames: int = 0
    mismatches: list[Mismatch] = field(default_factory=list)
    cycles_per_frame: float | None = None
    latency_cycles: int | None = None
    #: The data beats of each answer from a board, or to unchecked traffic.
    answers: list[list[int]] = field(default_factory=list)
    #: ... and the `user` of its last.
    statuses: list[int] = field(default_factory=list)
    #: By name, the registers that were read without an expected value.
    counters: dict[str, int] = field(default_factory=dict)
    worst_latency_cycles: int | None = None
