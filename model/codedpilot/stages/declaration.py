"""What the declaration of a stage is made of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..link.settings import Link
from .formats import Format, bit
from .packet import Packet

#: What a vector set is of: a link, or the codec of a code file.
S = TypeVar("S")
#: The words of each vector file by its name, with a frame in each row.
Batch = Mapping[str, np.ndarray]


class Condition(NamedTuple, Generic[S]):
    """The settings that have something, in words and as a test."""

    words: str
    holds: Callable[[S], bool]


class Axis(NamedTuple, Generic[S]):
    """A size that the shapes of files are written in, in words and as a number."""

    words: str
    size: Callable[[S], int]


@dataclass(frozen=True)
class File(Generic[S]):
    """A vector file. `shape` names its axes, as in "B × 2P" or "B × Kp+2"."""

    name: str
    meaning: str
    shape: str = ""
    format: Format = bit
    #: Beyond those of its stage.
    when: Sequence[Condition[S]] = ()
    #: Its words from those of the files before it, unless the transmitter or receiver gives them.
    compute: Callable[[S, Batch], np.ndarray] | None = None
    #: Else the file has one line for the whole set.
    per_frame: bool = True

    def serves(self, settings: S) -> bool:
        return all(condition.holds(settings) for condition in self.when)

    def sizes(self, settings: S, axes: Mapping[str, Axis[S]]) -> tuple[int, ...]:
        def term(text: str) -> int:
            name = text.lstrip("0123456789")
            return int(text.removesuffix(name) or 1) * (axes[name].size(settings) if name else 1)

        return tuple(sum(map(term, axis.split("+"))) for axis in self.shape.split(" × ") if axis)


def table_file(
    name: str,
    meaning: str,
    shape: str,
    format: Format = bit,
    *,
    words: Callable[[S], np.ndarray],
    when: Sequence[Condition[S]] = (),
) -> File[S]:
    """A file of one line, which follows from the settings alone."""
    return File(name, meaning, shape, format, when, lambda own, _: words(own)[None], False)


@dataclass(frozen=True)
class Field:
    """A part of each beat of a stream.

    Its `values` in a packet are a vector file, by default the one of its name. A single value
    stands for every beat of the frame.
    """

    name: str
    format: Format = bit
    values: str | Callable[[Packet], np.ndarray | list[np.ndarray]] = ""
    #: It matters only on a frame's last beat.
    at_end: bool = False
    #: Else no vector file tells it, and its bench ignores it.
    checked: bool = True


@dataclass(frozen=True, eq=False)
class Stage:
    """A block of the pipeline, which turns each frame that it `takes` into one that it `gives`."""

    name: str
    #: What one frame is, in words.
    frame: str
    takes: Sequence[Field]
    gives: Sequence[Field]
    files: Sequence[File[Link]] = ()
    when: Sequence[Condition[Link]] = ()
    #: A packet is several frames, along the first axis of each field's values.
    several: bool = False
    #: Whether each beat that it gives is of the packet's last block, if it says so itself.
    final: Callable[[Packet], np.ndarray] | None = None
    #: Its one frame is a set's whole stream, from a reset on.
    endless: bool = False
    #: Whether a packet of a set passes through it.
    sees: Callable[[Packet], bool] = lambda _: True

    def serves(self, link: Link) -> bool:
        return all(condition.holds(link) for condition in self.when)

    @property
    def all_files(self) -> list[File[Link]]:
        """Its files, each with the stage's conditions as well as its own."""
        return [replace(file, when=[*self.when, *file.when]) for file in self.files]
