"""What the radio cores share."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from codedpilot import Link, Radio
from codedpilot.settings import Settings

from ..examples import short_links
from ..exchange import Write
from ..link.core import LinkCore
from .build import RadioBuild
from .mode import Mode

B = TypeVar("B", bound=RadioBuild)


class RadioCore(LinkCore[B]):
    """A core for links with `[radio]`. Its `writes` leave it stopped, and `load` starts it."""

    real_time_writes = (Mode.REAL_TIME.write,)

    @classmethod
    def takes(cls, settings: Settings) -> bool:
        return isinstance(settings, Link) and settings.radio is not None

    @abstractmethod
    def cycles_per_sample(self, link: Link) -> float:
        """The shortest time between the converter's samples that its filter keeps up with."""

    def load(self, slot: int, settings: Settings) -> list[Write]:
        return [*super().load(slot, settings), *self.real_time_writes]

    def examples(self) -> Sequence[Settings]:
        links = short_links(self.receiver(), self.build.arithmetic)
        return [replace(link, radio=Radio(samples_per_symbol=2)) for link in links]
