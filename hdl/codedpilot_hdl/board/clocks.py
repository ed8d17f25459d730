"""PLLs: the only vendor primitives in the project."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from amaranth import Const, Instance, Module, Signal, Value
from amaranth.hdl import IOValue
from amaranth.lib import io

#: A VCO is kept this share away from the ends of its range.
_MARGIN = 0.01


def _within(vco_mhz: float, lowest: float, highest: float) -> bool:
    return lowest * (1 + _MARGIN) <= vco_mhz <= highest * (1 - _MARGIN)


def _buffered(m: Module, pin: io.SingleEndedPort) -> Value:
    m.submodules.clock_pin = buffer = io.Buffer("i", pin)
    return buffer.i  # type: ignore[attr-defined]


@dataclass(frozen=True)
class Ecp5Pll:
    """EHXPLLL with CLKOP as its feedback and CLKOS as its output."""

    mhz: float
    reference: int
    feedback: int
    output: int
    vco_mhz: float

    @classmethod
    def options(cls, input_mhz: float) -> Iterator["Ecp5Pll"]:
        for reference in range(1, int(input_mhz / 10) + 1):  # 10 MHz or more is compared
            for feedback in range(2, 81):
                vco_mhz = input_mhz / reference * feedback
                if _within(vco_mhz, 400, 800):
                    for output in range(2, 129):
                        yield cls(vco_mhz / output, reference, feedback, output, vco_mhz)

    def instantiate(self, m: Module, pin: io.SingleEndedPort, clock: Signal) -> Value:
        loop, locked = Signal(), Signal()
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=self.reference,
            p_CLKFB_DIV=1,
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.feedback,
            p_CLKOP_CPHASE=self.feedback - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.output,
            p_CLKOS_CPHASE=self.output - 1,
            i_CLKI=_buffered(m, pin),
            i_CLKFB=loop,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=loop,
            o_CLKOS=clock,
            o_LOCK=locked,
        )
        return locked


@dataclass(frozen=True)
class Ice40Pll:
    """SB_PLL40_PAD, which takes over the clock's pin. That must be the one pin beside the PLL."""

    mhz: float
    reference: int
    feedback: int
    output_log2: int
    compared_mhz: float

    PRIMITIVE: ClassVar = "SB_PLL40_PAD"
    #: The loop filter's setting goes up by one at each of these compared frequencies.
    _FILTER_STEPS_MHZ: ClassVar = (17, 26, 44, 66, 101)

    @classmethod
    def options(cls, input_mhz: float) -> Iterator["Ice40Pll"]:
        for reference in range(1, min(int(input_mhz / 10), 16) + 1):
            compared_mhz = input_mhz / reference
            for feedback in range(1, 129):
                for output_log2 in range(1, 7):
                    mhz = compared_mhz * feedback / 2**output_log2
                    if _within(compared_mhz * feedback, 533, 1066) and mhz >= 16:
                        yield cls(mhz, reference, feedback, output_log2, compared_mhz)

    def instantiate(self, m: Module, pin: io.SingleEndedPort, clock: Signal) -> Value:
        locked = Signal()
        m.submodules.pll = Instance(
            self.PRIMITIVE,
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=self.reference - 1,
            p_DIVF=self.feedback - 1,
            p_DIVQ=self.output_log2,
            p_FILTER_RANGE=1 + sum(self.compared_mhz >= step for step in self._FILTER_STEPS_MHZ),
            i_RESETB=1,
            i_BYPASS=0,
            o_PLLOUTGLOBAL=clock,
            o_LOCK=locked,
            **self._input(m, pin),
        )
        return locked

    def _input(self, m: Module, pin: io.SingleEndedPort) -> dict[str, Value | IOValue]:
        return {"i_PACKAGEPIN": pin.io}


class Ice40CorePll(Ice40Pll):
    """The same PLL for a clock on any other pin, which reaches it through the fabric."""

    PRIMITIVE: ClassVar = "SB_PLL40_CORE"

    def _input(self, m: Module, pin: io.SingleEndedPort) -> dict[str, Value | IOValue]:
        return {"i_REFERENCECLK": _buffered(m, pin)}


@dataclass(frozen=True)
class NoPll:
    """The board's oscillator as it is."""

    mhz: float

    def instantiate(self, m: Module, pin: io.SingleEndedPort, clock: Signal) -> Value:
        m.d.comb += clock.eq(_buffered(m, pin))
        return Const(1)


ClockSource = Ecp5Pll | Ice40Pll | NoPll
Pll = type[Ecp5Pll] | type[Ice40Pll]


def nearest_clock(pll: Pll | None, input_mhz: float, wanted_mhz: float) -> ClockSource:
    """The setting that comes closest; of equals, no PLL, or else the fastest comparison."""
    options: list[ClockSource] = [NoPll(input_mhz), *(pll.options(input_mhz) if pll else ())]
    return min(options, key=lambda option: round(abs(option.mhz - wanted_mhz), 6))
