"""What is fixed when a transmitter is built."""

from dataclasses import dataclass

from codedpilot.errors import check_integer

from ..core import MAX_ENGINES
from ..link.build import LinkBuild


@dataclass(frozen=True, kw_only=True)
class TransmitterBuild(LinkBuild):
    #: Transmitters that take the messages in turn.
    engines: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        check_integer("engines", self.engines, 1, MAX_ENGINES)
