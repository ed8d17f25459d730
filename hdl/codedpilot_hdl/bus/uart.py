"""A serial line: 8 data bits, no parity, 1 stop bit."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ..parts.streams import beats
from ..parts.types import Stream


class UartReceiver(wiring.Component):
    """`valid` pulses for each byte, in the middle of its stop bit. A bad stop bit drops it."""

    line: Signal
    byte: Signal
    valid: Signal

    def __init__(self, cycles_per_bit: int) -> None:
        if cycles_per_bit < 4:
            raise ValueError(f"a bit must last at least 4 cycles, not {cycles_per_bit}")
        self._period = cycles_per_bit
        super().__init__({"line": In(1, init=1), "byte": Out(8), "valid": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, timer, left = Signal(init=1), Signal(range(self._period)), Signal(range(11))
        m.submodules.synchroniser = cdc.FFSynchronizer(self.line, line, init=1)
        m.d.sync += [timer.eq(timer - 1), self.valid.eq(0)]
        with m.If(left == 0):
            with m.If(~line):
                m.d.sync += [left.eq(10), timer.eq(self._period // 2 - 1)]
        with m.Elif(timer == 0):
            m.d.sync += [left.eq(left - 1), timer.eq(self._period - 1)]
            with m.If((left == 10) & line):  # a glitch, not a start bit
                m.d.sync += left.eq(0)
            with m.Elif(left == 1):
                m.d.sync += self.valid.eq(line)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], line))
        return m


class UartTransmitter(wiring.Component):
    """Takes a byte whenever the line is idle."""

    i: Stream
    line: Signal

    def __init__(self, cycles_per_bit: int) -> None:
        self._period = cycles_per_bit
        super().__init__({"i": In(beats(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, timer, left = Signal(8), Signal(range(self._period)), Signal(range(11))
        m.d.comb += self.i.ready.eq(left == 0)
        m.d.sync += timer.eq(timer - 1)
        with m.If(self.i.ready):
            with m.If(self.i.valid):
                m.d.sync += Cat(self.line, bits).eq(Cat(0, self.i.payload))
                m.d.sync += [left.eq(10), timer.eq(self._period - 1)]
        with m.Elif(timer == 0):
            m.d.sync += Cat(self.line, bits).eq(Cat(bits, 1))
            m.d.sync += [left.eq(left - 1), timer.eq(self._period - 1)]
        return m
