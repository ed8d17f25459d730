"""What a board adds around a core: its clock, its reset and the UART's pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, Signal
from amaranth.lib import cdc, io

from codedpilot import InputError
from codedpilot.errors import check_integer

from ..bus.block import Block
from ..bus.bridge import BAUD, UartBridge
from .clocks import ClockSource


def check_baud(baud: int) -> None:
    check_integer("baud", baud, 300, 12_000_000)


def cycles_per_bit(clock_mhz: float, baud: int = BAUD) -> int:
    check_baud(baud)
    exact = clock_mhz * 1e6 / baud
    if exact < 4 or abs(round(exact) / exact - 1) > 0.025:
        raise InputError(
            f"a clock of {clock_mhz:g} MHz cannot run the UART at {baud} baud within 2.5 %: "
            "choose a lower baud rate, or a clock that is a whole multiple of it, 4 or more"
        )
    return round(exact)


class BoardTop(Elaboratable):
    def __init__(self, core: Block, source: ClockSource, baud: int = BAUD) -> None:
        self._source = source
        self._bridge = UartBridge(core, cycles_per_bit(source.mhz, baud))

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
        _calm_esp32(m, platform)
        return m


def _calm_esp32(m: Module, platform: Any) -> None:
    """Hold the ULX3S's `wifi_gpio0` high, or its ESP32's firmware may replace our bitstream."""
    is_ulx3s = any("ulx3s" in kind.__name__.lower() for kind in type(platform).__mro__)
    if is_ulx3s and ("esp32", 0) in platform.resources:
        m.submodules.wifi_gpio0 = pin = io.Buffer("o", platform.request("esp32", dir="-").gpio0)
        m.d.comb += pin.o.eq(1)  # type: ignore[attr-defined]
