"""A stage's golden frames, as its declaration describes them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from codedpilot.stages.declaration import Field
from codedpilot.stages.formats import Word
from codedpilot.stages.packet import Packet
from codedpilot.vectors import VectorSet

from ..exchange import IGNORED, Exchange, Words
from .build import LinkBuild
from .stage import Declaration

#: The slot that a stage's bench loads its link into.
SLOT = 1


class _Column(NamedTuple):
    """A field through one frame: a row of numbers for each beat, or one row for them all."""

    field: Field
    word: Word
    rows: list[list[int]]

    def row(self, beat: int) -> list[int]:
        return self.rows[beat if len(self.rows) > 1 else 0]


def stage_exchanges(stage: Declaration, build: LinkBuild, vectors: VectorSet) -> Iterator[Exchange]:
    for number in range(1 if stage.endless else vectors.frames):
        if not stage.sees(packet := Packet(vectors.link, vectors.frame(number))):
            continue
        takes, gives = (_frames(stage, build, own, packet) for own in (stage.takes, stage.gives))
        for part, (inputs, outputs) in enumerate(zip(takes, gives, strict=True)):
            name = f"{vectors.frame_name(number)} part {part}"
            expected = list(_expected(stage, outputs))
            # A stage passes `user` on as it came, unless it marks the last block itself.
            users = (SLOT + build.links * stage.final(packet)).tolist() if stage.final else SLOT
            yield Exchange(
                name, SLOT, _beats(inputs), expected, [], every_user=users, from_reset=stage.endless
            )


def _frames(
    stage: Declaration, build: LinkBuild, fields: Sequence[Field], packet: Packet
) -> Iterator[tuple[_Column, ...]]:
    def columns(field: Field) -> Iterator[_Column]:
        word, source = field.format(build.sizes), field.values
        found = packet[source or field.name] if isinstance(source, str) else source(packet)
        for frame in found if stage.several else [found]:
            values = np.atleast_1d(frame).astype(np.int64)
            # A short code or a short run does not fill its beat.
            rows = values.reshape(-1, min(word.count, values.shape[-1]))
            yield _Column(field, word, rows.tolist())

    return zip(*map(columns, fields), strict=True)


def _length(columns: Sequence[_Column]) -> int:
    return max(len(column.rows) for column in columns)


def _beats(columns: Sequence[_Column]) -> list[int]:
    beats, offset = [0] * _length(columns), 0
    for column in columns:
        bits = column.word.bits
        for beat in range(len(beats)):
            for part, value in enumerate(column.row(beat)):
                beats[beat] |= value % (1 << bits) << offset + part * bits
        offset += bits * column.word.count
    return beats


def _expected(stage: Declaration, columns: Sequence[_Column]) -> Iterator[Words]:
    length = _length(columns)
    for beat in range(length):
        for column in columns:
            field, word, _ = column
            matters = field.checked and (beat == length - 1 or not field.at_end)
            row = column.row(beat) if matters else []
            name = f"{stage.name}.{field.name}"
            yield Words(name, tuple(row), word.bits, word.signed, start=beat * len(row))
            if unused := word.count - len(row):
                yield Words(IGNORED, (0,) * unused, word.bits)
