"""What a board adds around a core: its clock, its reset and the UART's pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, Signal
from amaranth.lib import cdc, io

from codedpilot import InputError

from ..bus.block import Block
from ..bus.bridge import BAUD, UartBridge
from .clocks import ClockSource


def cycles_per_bit(clock_mhz: float) -> int:
    exact = clock_mhz * 1e6 / BAUD
    if exact < 4 or abs(round(exact) / exact - 1) > 0.025:
        raise InputError(
            f"a clock of {clock_mhz:g} MHz cannot run the UART at {BAUD} baud within 2.5 %: "
            "choose a whole number of MHz, 4 or more"
        )
    return round(exact)


class BoardTop(Elaboratable):
    def __init__(self, core: Block, source: ClockSource) -> None:
        self._source = source
        self._bridge = UartBridge(core, cycles_per_bit(source.mhz))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.startup = startup = ClockDomain(reset_less=True, local=True)
        m.domains.sync = sync = ClockDomain()
        clock = Signal(name="core_clock")
        locked = self._source.instantiate(m, platform.request(platform.default_clk, dir="-"), clock)
        platform.add_clock_constraint(clock, self._source.mhz * 1e6)

        # Reset lasts well past lock: iCE40 RAM is not ready for some microseconds.
        steady, timer = Signal(), Signal(12)
        m.submodules.lock = cdc.FFSynchronizer(locked, steady, o_domain="startup")
        with m.If(~steady):
            m.d.startup += timer.eq(0)
        with m.Elif(~timer[-1]):
            m.d.startup += timer.eq(timer + 1)
        m.d.comb += [startup.clk.eq(clock), sync.clk.eq(clock), sync.rst.eq(~timer[-1])]

        uart = platform.request("uart", 0, dir="-")
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)
        m.submodules.bridge = self._bridge
        m.d.comb += [self._bridge.rx.eq(rx.i), tx.o.eq(self._bridge.tx)]  # type: ignore[attr-defined]
        return m
