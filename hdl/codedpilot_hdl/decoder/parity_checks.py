"""`polar.parity_checks.CheckedPaths`: what each path expects of a parity-check bit."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from codedpilot.polar.parity_checks import PERIOD
from codedpilot.polar.tree import Kind

from ..parts.logic import follow, log2, record
from ..parts.types import View
from .build import DecoderBuild
from .sequencer import step_layout


class ParityChecks(wiring.Component):
    """Each path's XOR of its information bits so far, for each residue of their index.

    `bits` and `origins` are those of the `decided` step. A cycle later they count in what is
    `expected` of the `asking` one.
    """

    decided: View
    bits: View
    origins: View
    asking: View
    expected: View

    def __init__(self, build: DecoderBuild) -> None:
        self._build = build
        super().__init__(
            {
                "decided": In(step_layout(build)),
                "bits": In(build.per_path(1)),
                "origins": In(build.per_path(log2(build.list_size))),
                "asking": In(step_layout(build)),
                "expected": Out(build.per_path(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, step, sums = Module(), self.decided, record(self._build.per_path(PERIOD))
        for path, own in enumerate(sums):
            with m.If(step.end):
                m.d.sync += own.eq(0)
            with m.Elif(step.decide & (step.kind != Kind.RATE0)):
                news = Mux(step.check, 0, self.bits[path] << step.residue)
                m.d.sync += own.eq(follow(sums, self.origins[path]) ^ news)
            m.d.comb += self.expected[path].eq(own.bit_select(self.asking.residue, 1))
        return m
