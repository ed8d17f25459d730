"""`fixed.samples.modulate`."""

from typing import Any

from amaranth import Cat, Module, Mux

from codedpilot.fixed.samples import modulate
from codedpilot.modulation import MODULATIONS

from ..link import table
from ..link.build import PORT_SAMPLE, LinkBuild
from ..link.stage import Stage
from ..parts.logic import select
from ..parts.pipeline import Pipeline


class Modulator(Stage):
    """A label in and a symbol out in each cycle: QPSK for a pilot, else the link's modulation."""

    def __init__(self, build: LinkBuild) -> None:
        takes = {"label": build.max_bits_per_symbol, "pilot": 1}
        super().__init__(build, takes, {"symbol": PORT_SAMPLE})

    def elaborate(self, platform: Any) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        beat = self.i.payload.data
        label, top = p.step(
            beat.label, Mux(beat.pilot, 0, tables.setting(table.AXIS_BITS, 2, p.user.slot))
        )

        def amplitude(bits: Any) -> Any:
            choices = []
            for modulation in MODULATIONS.values():
                depth, labels = modulation.bits_per_axis, modulation.axis_labels
                if depth <= len(bits):
                    levels = modulate(labels.repeat(2, axis=1), modulation, self.arithmetic)[
                        :, 0, 0
                    ]
                    for number, level in enumerate(levels.tolist()):  # its first bit is its highest
                        choices.append(
                            ((top == depth - 1) & (bits[:depth][::-1] == number), level & 0xFFFF)
                        )
            return Cat(select(choices), [0] * 16)[:16]

        p.finish(symbol=Cat(amplitude(label[0::2]), amplitude(label[1::2])))
        return m
