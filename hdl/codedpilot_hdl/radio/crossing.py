"""A converter's stream in a clock of its own."""

from amaranth import ClockDomain, ClockSignal, Module, ResetSignal, Signal, Value
from amaranth.lib import cdc, memory, wiring
from amaranth.lib.wiring import In, Out

from ..bus.block import Block
from ..parts.joints import feed
from ..parts.logic import flop, log2
from ..parts.streams import beats, moves
from ..parts.types import ShapeLike, Stream

#: Enough for full rate while the counts go across and back.
_DEPTH = 16


class Crossing(wiring.Component):
    """A queue from `i_clock` to `o_clock`, whose counts cross as Gray codes.

    A pulse of `clear`, however short, empties both sides at once; each then wakes in its own
    clock. Amaranth's AsyncFIFO needs a reset that both clocks are sure to see.
    """

    i: Stream
    o: Stream
    i_clock: Signal
    o_clock: Signal
    clear: Signal

    def __init__(self, shape: ShapeLike) -> None:
        self._shape, controls = shape, dict.fromkeys(("i_clock", "o_clock", "clear"), In(1))
        super().__init__({"i": In(beats(shape)), "o": Out(beats(shape)), **controls})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, clock in (("writing", self.i_clock), ("reading", self.o_clock)):
            m.domains += (domain := ClockDomain(name, async_reset=True, local=True))
            m.d.comb += domain.clk.eq(clock)
            m.submodules[f"{name}_reset"] = cdc.ResetSynchronizer(self.clear, domain=name)
        m.submodules.ram = ram = memory.Memory(shape=self._shape, depth=_DEPTH, init=[])
        writer, reader = ram.write_port(domain="writing"), ram.read_port(domain="comb")

        written, written_code, written_there = _count(m, moves(self.i), "writing", "reading")
        read, read_code, read_there = _count(m, loads := Signal(), "reading", "writing")
        awake, lap = Signal(), 3 * _DEPTH // 2  # a lap ahead, a Gray code differs in two bits
        m.d.writing += awake.eq(1)
        m.d.comb += [
            self.i.ready.eq(awake & (written_code != read_there ^ lap)),
            writer.addr.eq(written),
            writer.data.eq(self.i.payload),
            writer.en.eq(moves(self.i)),
            reader.addr.eq(read),
            loads.eq((read_code != written_there) & (~self.o.valid | self.o.ready)),
        ]
        with m.If(loads):
            m.d.reading += [self.o.valid.eq(1), self.o.payload.eq(reader.data)]
        with m.Elif(self.o.ready):
            m.d.reading += self.o.valid.eq(0)
        return m


def _count(m: Module, event: Value, own: str, other: str) -> tuple[Signal, Signal, Signal]:
    """A count, its Gray code, and that code as the other clock sees it."""
    names = ("count", "code", "crossing", "crossed")
    count, code, first, second = (Signal(log2(_DEPTH) + 1, name=f"{own}_{n}") for n in names)
    following = (count + event)[: len(count)]
    m.d[own] += [count.eq(following), code.eq(following ^ following >> 1)]
    m.d[other] += [first.eq(code), second.eq(first)]
    first.attrs["ASYNC_REG"] = second.attrs["ASYNC_REG"] = "TRUE"
    return count, code, second


class ConverterClock(Block):
    """A core whose input, or else whose output, is in the clock `s_axis_aclk` or `m_axis_aclk`."""

    def __init__(self, core: Block, at_input: bool) -> None:
        self._core, self._at_input = core, at_input
        self.clocks = ("s_axis_aclk" if at_input else "m_axis_aclk",)
        streams = (beats(side.payload.shape()) for side in (core.i, core.o))
        super().__init__(*streams, **{self.clocks[0]: In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        wiring.connect(m, wiring.flipped(self.bus), core.bus)
        ways = [(self.i, core.i), (core.o, self.o)]
        clocks = [getattr(self, self.clocks[0]), ClockSignal()]
        if not self._at_input:
            ways.reverse()
            clocks.reverse()
        (source, sink), direct = ways
        m.submodules.crossing = crossing = Crossing(source.payload.shape())
        m.d.comb += [crossing.i_clock.eq(clocks[0]), crossing.o_clock.eq(clocks[1])]
        m.d.comb += crossing.clear.eq(flop(m, ResetSignal()))  # a flop has no glitches
        for pair in ((source, crossing.i), (crossing.o, sink), direct):
            feed(m, *pair)
        return m
