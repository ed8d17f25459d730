"""The exported top level: AXI4-Stream for frames and AXI4-Lite for registers."""

from typing import TYPE_CHECKING

from amaranth import ClockDomain, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..parts.logic import delay
from ..parts.types import Stream
from .block import Block
from .registers import ADDRESS_BITS, Bus

OKAY, SLVERR = 0, 2

_LITE = {
    "awaddr": In(ADDRESS_BITS),
    "awprot": In(3),
    "awvalid": In(1),
    "awready": Out(1),
    "wdata": In(32),
    "wstrb": In(4),
    "wvalid": In(1),
    "wready": Out(1),
    "bresp": Out(2),
    "bvalid": Out(1),
    "bready": In(1),
    "araddr": In(ADDRESS_BITS),
    "arprot": In(3),
    "arvalid": In(1),
    "arready": Out(1),
    "rdata": Out(32),
    "rresp": Out(2),
    "rvalid": Out(1),
    "rready": In(1),
}


def _stream_signals(source: Stream) -> dict[str, Value]:
    fields = {f"t{name}": Value.cast(source.payload[name]) for name, _ in source.payload.shape()}
    fields = {name: field for name, field in fields.items() if len(field)}
    return fields | {"tvalid": source.valid, "tready": source.ready}


def _vivado_attributes(port: str, clocks: tuple[str, ...]) -> dict[str, str]:
    """What tells Vivado's block designs which bus a port is of, and which clock each bus has."""
    if port == "aclk":
        info = "signal:clock:1.0 aclk CLK"
        buses = [bus for bus in ("s_axis", "m_axis", "s_axil") if f"{bus}_aclk" not in clocks]
        parameter = f"ASSOCIATED_BUSIF {':'.join(buses)}, ASSOCIATED_RESET aresetn"
    elif port in clocks:
        info = f"signal:clock:1.0 {port} CLK"
        parameter = f"ASSOCIATED_BUSIF {port.removesuffix('_aclk')}"
    elif port == "aresetn":
        info, parameter = "signal:reset:1.0 aresetn RST", "POLARITY ACTIVE_LOW"
    else:
        bus, _, signal = port.rpartition("_")
        info = f"interface:{'aximm' if bus == 's_axil' else 'axis'}:1.0 {bus} {signal.upper()}"
        parameter = "PROTOCOL AXI4LITE" if signal == "awaddr" else ""
    attributes = {"X_INTERFACE_INFO": f"xilinx.com:{info}", "X_INTERFACE_PARAMETER": parameter}
    return {key: text for key, text in attributes.items() if text}


class AxiTop(wiring.Component):
    """A core behind the ports `aclk`, `aresetn`, `s_axis_*`, `m_axis_*` and `s_axil_*`.

    The streams pass straight through. Register accesses are served one at a time in five cycles.
    An unmapped address, a refused value or a partial write gets SLVERR and changes nothing.
    """

    if TYPE_CHECKING:

        def __getattr__(self, port: str) -> Signal: ...

    def __init__(self, core: Block) -> None:
        self._core = core = core.outside()
        ports = dict.fromkeys(("aclk", "aresetn", *core.clocks), In(1))
        self._streams: list[tuple[str, Value]] = [(x, getattr(core, x)) for x in core.clocks]
        for prefix, frames, forward in (("s_axis", core.i, In), ("m_axis", core.o, Out)):
            for name, signal in _stream_signals(frames).items():
                member = forward(len(signal))
                ports[f"{prefix}_{name}"] = member.flip() if name == "tready" else member
                self._streams.append((f"{prefix}_{name}", signal))
        super().__init__(ports | {f"s_axil_{name}": member for name, member in _LITE.items()})
        for name in self.signature.members:
            getattr(self, name).attrs.update(_vivado_attributes(name, core.clocks))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain()
        m.d.comb += [sync.clk.eq(self.aclk), sync.rst.eq(~self.aresetn)]
        m.submodules.core = self._core
        for name, signal in self._streams:
            port, is_input = getattr(self, name), self.signature.members[name].flow == In
            m.d.comb += signal.eq(port) if is_input else port.eq(signal)
        self._serve_registers(m, self._core.bus)
        return m

    def _serve_registers(self, m: Module, bus: Bus) -> None:
        busy, writing, whole_word = Signal(), Signal(), Signal()
        started = Signal()
        settled = delay(m, started, 3)
        wants_write = self.s_axil_awvalid & self.s_axil_wvalid
        with m.If(~busy & (wants_write | self.s_axil_arvalid)):
            # When both wait they take turns.
            write = wants_write & ~(self.s_axil_arvalid & writing)
            m.d.comb += started.eq(1)
            m.d.sync += [
                busy.eq(1),
                writing.eq(write),
                whole_word.eq(self.s_axil_wstrb.all()),
                bus.address.eq(Mux(write, self.s_axil_awaddr, self.s_axil_araddr)),
                bus.write_data.eq(self.s_axil_wdata),
            ]
        m.d.comb += [
            self.s_axil_awready.eq(settled & writing),
            self.s_axil_wready.eq(settled & writing),
            self.s_axil_arready.eq(settled & ~writing),
            bus.write.eq(settled & writing & whole_word),
        ]
        with m.If(settled):
            m.d.sync += [
                self.s_axil_bvalid.eq(writing),
                self.s_axil_bresp.eq(Mux(bus.writable & whole_word, OKAY, SLVERR)),
                self.s_axil_rvalid.eq(~writing),
                self.s_axil_rresp.eq(Mux(bus.readable, OKAY, SLVERR)),
                self.s_axil_rdata.eq(bus.read_data),
            ]
        answered = self.s_axil_bvalid & self.s_axil_bready | self.s_axil_rvalid & self.s_axil_rready
        with m.If(answered):
            m.d.sync += [busy.eq(0), self.s_axil_bvalid.eq(0), self.s_axil_rvalid.eq(0)]
