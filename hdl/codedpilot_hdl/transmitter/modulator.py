"""`fixed.samples.modulate`."""

from amaranth import Cat, Module, Mux, Value

from codedpilot.fixed.samples import modulate
from codedpilot.modulation import MODULATIONS
from codedpilot.stages import transmitter

from ..link import table
from ..link.build import LinkBuild
from ..link.stage import Stage
from ..parts.logic import select
from ..parts.pipeline import Pipeline


class Modulator(Stage[LinkBuild]):
    """A label in and a symbol out in each cycle: QPSK for a pilot, else the link's modulation."""

    declared = transmitter.MODULATOR

    def elaborate(self, platform: object) -> Module:
        m, tables = self.begin()
        p = Pipeline(m, self.i, self.o)
        beat = self.i.payload.data
        label, top = p.step(
            beat.label, Mux(beat.pilot, 0, tables.setting(table.AXIS_BITS, 2, p.user.slot))
        )

        p.finish(symbol=Cat(self._amplitude(top, label[axis::2]) for axis in (0, 1)))
        return m

    def _amplitude(self, top: Value, bits: Value) -> Value:
        """Of one axis, whose label has `top` + 1 bits."""
        choices = []
        for modulation in MODULATIONS.values():
            depth, labels = modulation.bits_per_axis, modulation.axis_labels
            if depth <= len(bits):
                points = modulate(labels.repeat(2, axis=1), modulation, self.arithmetic)
                number = bits[:depth][::-1]  # the first bit of a label is its highest
                for i, level in enumerate(points[:, 0, 0].tolist()):
                    choices.append(((top == depth - 1) & (number == i), level & 0xFFFF))
        return Cat(select(choices), [0] * 16)[:16]
