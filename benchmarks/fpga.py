# amaranth: UnusedElaboratable=no
"""Places, routes and simulates the cores, and prints the hardware tables of docs/performance.md.

Name the sections: decoders, nr, receivers, stages, modems, radio-stages, boards. Builds are kept
in build/fpga under a digest of their design, so a second run redoes only what has changed.
"""

import hashlib
import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.back import rtlil

from codedpilot import fixed, load_link, nr, polar
from codedpilot.campaign import Workers
from codedpilot.crc import CRCS
from codedpilot.files import write_atomically
from codedpilot.markdown import markdown_table
from codedpilot.plotting import COLOURS, new_figure, render_png
from codedpilot.vectors import generate_vectors
from codedpilot_hdl import Decoder, NrDecoder, ReceiverCore, make_core
from codedpilot_hdl.boards import BOARDS, count_xilinx, synthesize
from codedpilot_hdl.decoder.workloads import exchange
from codedpilot_hdl.exchange import Words, Workload
from codedpilot_hdl.flow.families import ECP5
from codedpilot_hdl.flow.netlist import count_cells
from codedpilot_hdl.link.stage import COMPONENTS
from codedpilot_hdl.nr_decoder.workloads import blind_search
from codedpilot_hdl.registry import core_class
from codedpilot_tb import Outcome, cosimulate
from codedpilot_tb.runner import run_script
from codedpilot_tb.script import Load, Traffic
from radio import LINKS as RADIO_LINKS

Rows = Iterator[list[str]]
Parameters = dict[str, int]

ROOT = Path(__file__).parents[1]
#: For the paper's receiver and for the refined one.
LINKS = [load_link(ROOT / "examples" / name) for name in ("link.toml", "refined.toml")]
RADIO_LINK = replace(RADIO_LINKS["A"], receiver=replace(RADIO_LINKS["A"].receiver, list_size=1))
BUILDS = ROOT / "build" / "fpga"
BOARD = "ulx3s-85f"
_RESOURCES = ("LUT4", "Registers", "RAM")

DECODERS: list[Parameters] = [{"lanes": 32}, {"list_size": 8, "lanes": 8}]
MODEMS: list[tuple[str, Parameters]] = [
    ("radio-receiver", {"refined": 1}),
    ("radio-receiver", {"refined": 1, "list_size": 8}),
    ("radio-transmitter", {}),
    ("loopback", {}),
]
#: dshekhalev/FEC pc_3gpp on the same device: cycles, latency, MHz and LUT4.
PEER = (3192, 5760, 65, 8038)


def build(name: str, board: str, parameters: Parameters) -> dict[str, Any]:
    """The report of one build at the board's preset."""
    target = BOARDS[board]
    core = make_core(name, None, **{**target.preset(name).parameters, **parameters})
    recipe = (rtlil.convert(core, emit_src=False), ECP5.synthesis, target.clock_mhz(core))
    directory = BUILDS / f"{name}-{board}-{hashlib.sha256(repr(recipe).encode()).hexdigest()[:10]}"
    if not (directory / "report.json").exists():
        synthesize(type(core)(core.build), target, directory)
    report = json.loads((directory / "report.json").read_text())
    print(name, board, parameters, report["fmax_mhz"], report["lut4"], file=sys.stderr)
    return report


def simulate(core: Any, workload: Workload) -> Outcome:
    outcome = run_script(core, [Load(workload.writes), Traffic(workload.exchanges)])
    if outcome.mismatches:
        sys.exit(str(outcome.mismatches[0]))
    return outcome


def time_decoder(parameters: Parameters) -> Outcome:
    """Back-to-back (1024, 512) frames with CRC11 at Eb/N0 = 1.5 dB. A list decodes every one."""
    core, rng = Decoder.made_for(None, parameters), np.random.default_rng(0)
    frozen, crc = nr.frozen_set(1024, 512), CRCS["crc11"]
    signs = 1.0 - 2 * polar.encode(crc.attach(rng.integers(0, 2, (41, 501), np.uint8)), frozen)
    llrs = np.rint(5.5 * rng.normal(signs, 0.85)).astype(np.int64)
    bits = fixed.decode(llrs, frozen, core.build.arithmetic, core.build.list_size, crc="crc11")
    exchanges = [
        exchange(core.build, str(i), 0, llrs[i], Words.of("decoded", bits[i]), 0, passed)
        for i, passed in enumerate(crc.check(bits))
    ]
    return simulate(core, Workload(core.writes(0, frozen, "crc11"), exchanges))


def clocks(report: dict[str, Any]) -> list[str]:
    missed = "" if report["timing_met"] else " (MISSED)"
    return [f"{report['clock_mhz']:.4g}{missed}", f"{report['fmax_mhz']:.1f}"]


def resources(report: dict[str, Any]) -> list[str]:
    return [str(report[key]) for key in ("lut4", "registers", "ram_blocks")]


def decoders(workers: Workers) -> Rows:
    yield ["List", "Lanes", "Cycles", "Latency", "Clock", "MHz", "Frames/s", *_RESOURCES]
    reports = workers.map(build, [("decoder", BOARD, chosen) for chosen in DECODERS])
    figure, (panel,) = new_figure()
    for parameters, report in zip(DECODERS, reports, strict=True):
        timing = time_decoder(parameters)
        assert timing.cycles_per_frame
        rate = report["clock_mhz"] * 1e6 / timing.cycles_per_frame
        size, lanes = parameters.get("list_size", 1), parameters["lanes"]
        cycles = [f"{timing.cycles_per_frame:.0f}", str(timing.latency_cycles)]
        yield [str(size), str(lanes), *cycles, *clocks(report), f"{rate:,.0f}", *resources(report)]
        label = f"SC, {lanes} lanes" if size == 1 else f"list {size}"
        _mark(panel, label, report["lut4"], rate, COLOURS[size > 1])

    period, latency, mhz, lut4 = PEER
    rate = mhz * 1e6 / period
    yield [
        "pc_3gpp (SC)",
        "",
        *map(str, (period, latency, "", mhz)),
        f"{rate:,.0f}",
        str(lut4),
        "",
        "",
    ]
    _mark(panel, "pc_3gpp (SC)", lut4, rate, "black")
    panel.set(xlabel="LUT4", ylabel="Frames/s", yscale="log", xlim=(0, 45_000), ylim=(1e4, 5e5))
    panel.set_title("(1024, 512) on ECP5-85F grade 6, placed, routed and simulated")
    write_atomically(BUILDS / "throughput.png", render_png(figure))


def time_search(parameters: Parameters, order: int) -> int:
    """Cycles from the first LLR of a slot's candidates to the last answer."""
    core = NrDecoder.made_for(None, parameters)
    writes, exchanges = blind_search(core.build, np.random.default_rng(0))
    timing = simulate(core, Workload(writes, exchanges := exchanges[::order]))
    assert timing.cycles_per_frame and timing.latency_cycles
    later = (len(exchanges) - 1) * timing.cycles_per_frame
    return round(len(exchanges[0].beats) + timing.latency_cycles + later)


def nr_decoders(workers: Workers) -> Rows:
    yield ["List", "Cycles, levels up", "Levels down", "Clock", "MHz", "µs", *_RESOURCES]
    builds = [{"list_size": 8}]
    reports = workers.map(build, [("nr-decoder", BOARD, chosen) for chosen in builds])
    for chosen, report in zip(builds, reports, strict=True):
        cycles = [time_search(chosen, order) for order in (1, -1)]
        longest = f"{max(cycles) / report['clock_mhz']:.0f}"
        yield [
            *map(str, (chosen["list_size"], *cycles)),
            *clocks(report),
            longest,
            *resources(report),
        ]


def _mark(panel: Any, label: str, lut4: int, rate: float, colour: str) -> None:
    panel.scatter(lut4, rate, color=colour)
    panel.annotate(label, (lut4, rate), xytext=(6, -10), textcoords="offset points", fontsize=9)


def receivers(workers: Workers) -> Rows:
    timings = ["Cycles", "Latency", "Clock", "MHz", "Msymbol/s", "µs"]
    yield ["List", "Build", *timings, "LUT4", "Registers", "RAM", "Multipliers"]
    builds = [{"list_size": size, "refined": refined} for size in (1, 8) for refined in (0, 1)]
    reports = list(workers.map(build, [("receiver", BOARD, chosen) for chosen in builds]))
    for chosen, report in zip(builds, reports, strict=True):
        core, own = ReceiverCore.made_for(None, chosen), LINKS[chosen["refined"]]
        own = replace(own, receiver=replace(own.receiver, list_size=chosen["list_size"]))
        timing = simulate(core, core.link_workload(np.random.default_rng(0), 0, own, 21))
        period, latency, mhz = timing.cycles_per_frame, timing.latency_cycles, report["clock_mhz"]
        assert period and latency
        cycles = [f"{period:.0f}", str(latency), *clocks(report)]
        rates = [f"{own.symbols * mhz / period:.1f}", f"{latency / mhz:.1f}"]
        sizes = [*resources(report), str(report["multipliers"])]
        yield [str(chosen["list_size"]), own.receiver.algorithm, *cycles, *rates, *sizes]


def measure_stage(kind: str, name: str) -> list[str]:
    link = next(x for x in (*LINKS, RADIO_LINK) if core_class(kind).stages[name].serves(x))
    core = make_core(kind, link)
    with tempfile.TemporaryDirectory() as directory:
        frames = 40 if link.radio else 4  # the search's time depends on the burst
        vectors = generate_vectors(link, directory, snr_db=14, frames=frames, corners=False)
        timing = cosimulate(core, vectors, stage=name)
    cells = count_cells(COMPONENTS[name](core.build), ECP5.synthesis)
    lut4 = cells.get("LUT4", 0) + 2 * cells.get("CCU2C", 0) + 6 * cells.get("TRELLIS_DPR16X4", 0)
    others = (cells.get(cell, 0) for cell in ("TRELLIS_FF", "DP16KD", "MULT18X18D"))
    return [
        name,
        f"{timing.cycles_per_frame:.0f}" if timing.cycles_per_frame else "",
        *map(str, (timing.latency_cycles, lut4, *others)),
    ]


def stages(kinds: Sequence[str], workers: Workers) -> Rows:
    yield ["Stage", "Cycles a frame", "Latency", "LUT4", "Registers", "RAM", "Multipliers"]
    yield from workers.map(
        measure_stage, [(kind, name) for kind in kinds for name in core_class(kind).stages]
    )


def modems(workers: Workers) -> Rows:
    yield ["Core", "List", "Clock", "MHz", *_RESOURCES, "Multipliers"]
    for report in workers.map(build, [(name, BOARD, chosen) for name, chosen in MODEMS]):
        sizes = [*resources(report), str(report["multipliers"])]
        yield [report["core"], str(report["build"].get("list_size", "")), *clocks(report), *sizes]


def boards(workers: Workers) -> Rows:
    yield ["Board", "Core", "Clock", "MHz", "LUT", "Registers", "RAM", "Multipliers"]
    calls: list[tuple] = [
        (name, board.name, {})
        for board in {board.platform: board for board in reversed(BOARDS.values())}.values()
        for name in board.presets
    ][::-1]  # two revisions of one platform share a bitstream
    for report in workers.map(build, calls):
        sizes = [*resources(report), str(report["multipliers"])]
        yield [report["board"], report["core"], *clocks(report), *sizes]
    for name in BOARDS[BOARD].presets:
        yield ["xc7", name, "", "", *(f"{n:g}" for n in count_xilinx(make_core(name)).values())]


def main() -> None:
    sections: dict[str, Callable[[Workers], Rows]]
    sections = {"decoders": decoders, "nr": nr_decoders, "receivers": receivers}
    sections |= {"stages": partial(stages, ["receiver"]), "modems": modems, "boards": boards}
    sections["radio-stages"] = partial(stages, ["radio-receiver", "radio-transmitter"])
    with Workers() as workers:
        for name in sys.argv[1:] or sections:
            print(f"## {name}\n\n{markdown_table(list(sections[name](workers)))}", flush=True)


if __name__ == "__main__":
    main()
