"""A design's ports, and how they are joined to harness.v. Nothing here needs a simulator."""

import importlib.resources
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from codedpilot import InputError

#: The module that holds the harness and the design, and its name for the design.
BENCH, DESIGN = "cosim_bench", "dut"
#: Cycle n lasts from n times this until the rising edge that samples it.
PERIOD_NS = 10
#: The variables of the harness that cocotb sets or watches.
CONTROLS = (
    *("resetting", "play_beats", "play_accesses", "source_pause", "sink_pause", "seed"),
    *("source_rate", "sink_rate", "skips_idle", "report", "stalled"),
)
#: The `source_rate` or `sink_rate` of a beat in every cycle.
RATE_UNIT = 3 << 20
#: The bits of the harness's `handshakes`, from the lowest. The first three are its `valids`.
HANDSHAKES = (
    *("m_axis_tvalid", "s_axil_bvalid", "s_axil_rvalid"),
    *("s_axis_tready", "s_axil_awready", "s_axil_wready", "s_axil_arready"),
)

_CLOCKS = ("s_axis_aclk", "m_axis_aclk")
_PAYLOAD = ("tlast", "tdata", "tuser", "tkeep", "tstrb", "tid", "tdest")
_OFFERS = ("s_axis_tvalid", "m_axis_tready", "s_axil_awvalid", "s_axil_wvalid", "s_axil_arvalid")
_TIED = {"s_axis_twakeup": "aresetn", "s_axil_awakeup": "aresetn"}
_TIED |= {"s_axil_bready": "1'b1", "s_axil_rready": "1'b1"}
#: What a design needs for writes and for reads, if it has any of it.
_LITE = (
    ("awaddr", "awvalid", "awready", "wdata", "wvalid", "wready", "bvalid"),
    ("araddr", "arvalid", "arready", "rdata", "rvalid"),
)


@dataclass(frozen=True)
class Bundle:
    """Ports side by side in one word, the first lowest."""

    widths: Mapping[str, int]

    @property
    def bits(self) -> int:
        return sum(self.widths.values())

    def offset(self, port: str) -> int:
        return sum(list(self.widths.values())[: list(self.widths).index(port)])

    def place(self, port: str, value: int) -> int:
        """`value` where `port` lies, as far as it fits."""
        return value % (1 << self.widths[port]) << self.offset(port)

    def pack(self, **values: int) -> int:
        return sum(self.place(port, value) for port, value in values.items())

    def split(self, digits: str) -> dict[str, str]:
        """The binary digits of each port that is there."""
        parts, end = {}, len(digits)
        for port, width in self.widths.items():
            if width:
                parts[port], end = digits[end - width : end], end - width
        return parts

    def concatenation(self) -> str:
        return "{" + ", ".join(port for port, bits in [*self.widths.items()][::-1] if bits) + "}"


@dataclass(frozen=True)
class Ports:
    """The width of each port of the module `top`."""

    top: str
    inputs: Mapping[str, int]
    outputs: Mapping[str, int]

    @classmethod
    def of_netlist(cls, top: str, text: str) -> "Ports":
        """From Verilog as Yosys writes it, which declares one port on a line."""
        module = re.search(rf"^module {top}\b.*?^endmodule", text, re.MULTILINE | re.DOTALL)
        if module is None:
            raise InputError(f"the Verilog has no module {top}")
        found: dict[str, dict[str, int]] = {"input": {}, "output": {}}
        declaration = r"^  (input|output) (?:signed )?(?:\[(-?\d+):0\] )?(\w+);"
        for way, high, name in re.findall(declaration, module[0], re.MULTILINE):
            if bits := int(high or 0) + 1:
                found[way][name] = bits
        return cls(top, found["input"], found["output"])

    def width(self, port: str) -> int:
        return self.inputs.get(port) or self.outputs.get(port, 0)

    def _bundle(self, prefix: str, *names: str) -> Bundle:
        return Bundle({prefix + name: self.width(prefix + name) for name in names})

    @property
    def beat(self) -> Bundle:
        """The harness has a `tlast` even for a converter's stream, which has none."""
        return Bundle({**self._bundle("s_axis_", *_PAYLOAD).widths, "s_axis_tlast": 1})

    @property
    def converter_clock(self) -> str | None:
        return next((port for port in _CLOCKS if port in self.inputs), None)

    @property
    def answer(self) -> Bundle:
        return self._bundle("m_axis_", *_PAYLOAD, "twakeup")

    @property
    def access(self) -> Bundle:
        lite = self._bundle("s_axil_", "awaddr", "awprot", "wdata", "wstrb", "araddr", "arprot")
        return Bundle({"is_write": 1, **lite.widths})

    @property
    def reply(self) -> Bundle:
        return self._bundle("s_axil_", "rvalid", "rresp", "rdata")

    @property
    def _driven(self) -> list[str]:
        clocks = ["aclk", "aresetn", *_CLOCKS]
        return [*clocks, *_OFFERS, *_TIED, *self.beat.widths, *self.access.widths]

    @property
    def _watched(self) -> list[str]:
        return [*HANDSHAKES, "s_axil_bresp", *self.answer.widths, *self.reply.widths]

    @property
    def constants(self) -> list[str]:
        """The inputs that belong to no bus. Each is held at its plusarg's value, or else at 0."""
        return [port for port in self.inputs if port not in self._driven]

    def check(self, data_widths: tuple[int, int] | None) -> None:
        if objections := ", and ".join(self._objections(data_widths)):
            raise InputError(f"{self.top} {objections}: cosim --ports prints what it needs")

    def _objections(self, data_widths: tuple[int, int] | None) -> Iterator[str]:
        needed = {"aclk": 1, "aresetn": 1}
        for prefix, bits in zip(("s_axis", "m_axis"), data_widths or (1, 1), strict=True):
            needed |= {f"{prefix}_t{name}": 1 for name in ("valid", "ready", "last")}
            needed[f"{prefix}_tdata"] = bits
        if not data_widths:  # one of our own, which may take a converter's stream
            del needed["s_axis_tlast"]
        for names in _LITE:
            if any(self.width(f"s_axil_{name}") for name in names):
                needed |= {f"s_axil_{name}": 32 if "data" in name else 1 for name in names}
        for port, bits in needed.items():
            if (found := self.width(port)) < bits:
                yield f"has {found} bits of {port}, not {bits}" if found else f"has no port {port}"
        yield from (f"has {port} as an output" for port in self._driven if port in self.outputs)
        yield from (f"has {port} as an input" for port in self._watched if port in self.inputs)

    def bench_verilog(self) -> str:
        """The module BENCH, which has a wire for each port under the port's name."""
        bundles = {name: getattr(self, name) for name in ("beat", "answer", "access", "reply")}
        single = ["aclk", "aresetn", "cycle", "s_axil_bresp", *_OFFERS, *HANDSHAKES]
        tied = _TIED | {name: "0" for name in self._watched if name not in self.outputs}
        known = [name for name in (*self._driven, *self._watched) if self.width(name)]
        widths = dict.fromkeys([*single, *_TIED, "is_write", "s_axis_tlast"], 1)
        widths |= {"cycle": 64, "s_axil_bresp": 2} | {name: self.width(name) for name in known}
        tied |= dict.fromkeys(_CLOCKS, "converter_aclk")

        lines = [f"module {BENCH} (input aclk, input converter_aclk);"]
        for name, bits in widths.items():
            value = f" = {tied[name]}" if name in tied else ""
            lines += [f"  wire {f'[{bits - 1}:0] ' * (bits > 1)}{name}{value};"] * (name != "aclk")
        joined = {name: name for name in known}
        if self.converter_clock:
            lines += self._crossing(joined)
        for number, name in enumerate(self.constants):
            joined[name] = held = f"constant_{number}"
            lines.append(f"  reg [{self.inputs[name] - 1}:0] {held};")
            lines.append(f'  initial if (!$value$plusargs("{name}=%d", {held})) {held} = 0;')
        lines.append(f"  {self.top} {DESIGN} ({_connections(joined)});")

        sizes = {f"{name.upper()}_BITS": bundle.bits or 1 for name, bundle in bundles.items()}
        sizes["NOISY_BITS"] = self.beat.offset("s_axis_tuser")
        joined = {name: name for name in single}
        joined |= {name: bundle.concatenation() for name, bundle in bundles.items() if bundle.bits}
        lines.append(f"  cosim_harness #({_connections(sizes)}) harness ({_connections(joined)});")
        folder = importlib.resources.files(__package__)
        files = ["harness.v", *["crossing.v"] * bool(self.converter_clock)]
        texts = [(folder / name).read_text(encoding="utf-8") for name in files]
        return "\n".join([*texts, *lines, "endmodule\n"])

    def _crossing(self, joined: dict[str, str]) -> list[str]:
        """Put a queue between the harness and a stream in another clock, and join that to it."""
        at_input = self.converter_clock == "s_axis_aclk"
        bundle, bus = (self.beat, "s_axis_") if at_input else (self.answer, "m_axis_")
        widths = {**bundle.widths, f"{bus}tvalid": 1, f"{bus}tready": 1}
        lines = [f"  wire [{bits - 1}:0] far_{name};" for name, bits in widths.items() if bits]
        joined |= {name: f"far_{name}" for name in widths if name in joined}
        far = Bundle({f"far_{name}": bits for name, bits in bundle.widths.items()})
        sides = [("aclk", "", bundle), ("converter_aclk", "far_", far)][:: 1 if at_input else -1]
        ports = {"aresetn": "aresetn"}
        for side, (clock, prefix, own) in zip("io", sides, strict=True):
            ports |= {f"{side}_clock": clock, f"{side}_data": own.concatenation()}
            ports |= {f"{side}_{name}": f"{prefix}{bus}t{name}" for name in ("valid", "ready")}
        return [*lines, f"  cosim_crossing #({bundle.bits}) crossing ({_connections(ports)});"]


def _connections(values: Mapping[str, object]) -> str:
    return ", ".join(f".{name}({value})" for name, value in values.items())
