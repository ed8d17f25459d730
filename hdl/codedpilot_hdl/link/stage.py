"""What every stage of the receiver and the transmitter looks like."""

from collections.abc import Sequence
from typing import ClassVar, Generic, TypeVar

from amaranth import Module, Shape
from amaranth.lib import data, stream, wiring

from codedpilot.stages import declaration
from codedpilot.stages.formats import Word

from ..bus.block import Block
from ..bus.tables import Tables
from ..parts.streams import frames
from .build import LinkBuild, complex_word

Declaration = declaration.Stage
B = TypeVar("B", bound=LinkBuild)

#: The component of each stage by its name. Defining one enters it here.
COMPONENTS: dict[str, type["Stage"]] = {}


class Stage(Block, Generic[B]):
    """One frame out for each frame in, with the fields that the model has `declared`.

    `user` names the link, and is steady through a frame. Frames end by `last` and never by a
    count from the table, so a table that is wrong or is being written spoils values but cannot
    put two stages out of step.
    """

    declared: ClassVar[Declaration]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "declared" in vars(cls):
            COMPONENTS[cls.declared.name] = cls

    def __init__(self, build: B, **more: wiring.Member) -> None:
        self.build, self.arithmetic = build, build.arithmetic
        super().__init__(input_of(self.declared, build), output_of(self.declared, build), **more)

    def begin(self) -> tuple[Module, Tables]:
        m = Module()
        return m, Tables(m, self.bus, self.build.links)


S = TypeVar("S", bound=Stage)


def add_stage(tables: Tables, stage: S, prefix: str = "") -> S:
    """Add a stage as a submodule under its own name. A second copy needs a `prefix`."""
    return tables.add(prefix + stage.declared.name, stage)


def input_of(stage: Declaration, build: LinkBuild) -> stream.Signature:
    return _stream(stage.takes, build)


def output_of(stage: Declaration, build: LinkBuild) -> stream.Signature:
    return _stream(stage.gives, build)


def _stream(fields: Sequence[declaration.Field], build: LinkBuild) -> stream.Signature:
    shapes = {field.name: _shape(field.format(build.sizes)) for field in fields}
    return frames(data.StructLayout(shapes), build.tag)


def _shape(word: Word) -> Shape | data.Layout:
    if word.complex:
        return complex_word(word.bits)
    shape = Shape(word.bits, word.signed)
    return shape if word.count == 1 else data.ArrayLayout(shape, word.count)
