"""What every stage of the receiver and the transmitter looks like."""

from typing import Any

from amaranth import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..bus.registers import BUS
from ..bus.tables import Tables
from ..parts.streams import frames
from .build import LinkBuild


class Stage(wiring.Component):
    """Frames in on `i`, one frame out on `o` for each, and its own link settings on `bus`.

    `user` names the link, and is steady through a frame. Frames end by `last` and never by a
    count from the table, so a table that is wrong or is being written spoils values but cannot
    put two stages out of step.
    """

    def __init__(self, build: LinkBuild, takes: dict[str, Any], gives: dict[str, Any]) -> None:
        self.build, self.arithmetic = build, build.arithmetic
        i, o = (frames(data.StructLayout(fields), build.tag) for fields in (takes, gives))
        super().__init__({"i": In(i), "o": Out(o), "bus": In(BUS)})

    def begin(self) -> tuple[Module, Tables]:
        m = Module()
        return m, Tables(m, self.bus, self.build.links)
