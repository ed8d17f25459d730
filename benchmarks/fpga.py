# amaranth: UnusedElaboratable=no
"""Simulates the builds of routes.py, and prints the hardware tables of docs/performance.md.

Name the sections: decoders, nr, receivers, retries, transmitters, stages, modems, radio-stages,
boards, xilinx. A build whose design has changed is placed and routed again first.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import routes
from codedpilot import Link, fixed, load_link, nr, polar
from codedpilot.campaign import Workers
from codedpilot.crc import CRCS
from codedpilot.files import write_atomically
from codedpilot.markdown import markdown_table
from codedpilot.plotting import COLOURS, new_figure, render_png
from codedpilot.vectors import generate_vectors
from codedpilot_hdl import make_core
from codedpilot_hdl.boards import count_xilinx
from codedpilot_hdl.decoder.workloads import exchange
from codedpilot_hdl.exchange import Words, Workload
from codedpilot_hdl.flow.families import ECP5
from codedpilot_hdl.flow.netlist import count_cells
from codedpilot_hdl.link.stage import COMPONENTS
from codedpilot_hdl.nr_decoder.workloads import blind_search
from codedpilot_hdl.registry import CORES, core_class
from codedpilot_tb import Outcome, cosimulate
from codedpilot_tb.runner import run_script
from codedpilot_tb.script import Load, Traffic
from radio import LINKS as RADIO_LINKS
from routes import ROOT, Report, Route

Rows = Iterator[list[str]]

#: For the paper's receiver and for the refined one.
LINKS = [load_link(ROOT / "examples" / name) for name in ("link.toml", "refined.toml")]
RADIO_LINK = replace(RADIO_LINKS["A"], receiver=replace(RADIO_LINKS["A"].receiver, list_size=1))
_RESOURCES = ("LUT4", "Registers", "RAM")
_SIZES = (*_RESOURCES, "Multipliers")
#: From the first answer to the last, pools of 2, 3, 4, 6, 7 or 8 engines have whole turns.
_FRAMES = 1 + 2 * 3 * 4 * 7
_SNR_DB = 12.2
#: dshekhalev/FEC pc_3gpp on the same device: cycles, latency, MHz and LUT4.
PEER = (3192, 5760, 65, 8038)


def routed(workers: Workers, builds: Sequence[Route]) -> Iterator[tuple[Route, Report]]:
    return zip(builds, list(workers.map(Route.report, [(own,) for own in builds])), strict=True)


def label(route: Route) -> str:
    chosen = [f"`{name}={value}`" for name, value in route.chosen.items()]
    words = filter(None, [route.preset, route.link and f"`{route.link}`", *chosen])
    return ", ".join(words) or "default"


def simulate(core: Any, workload: Workload) -> Outcome:
    outcome = run_script(core, [Load(workload.writes), Traffic(workload.exchanges)])
    if outcome.mismatches:
        sys.exit(str(outcome.mismatches[0]))
    return outcome


def time_decoder(core: Any) -> Outcome:
    """Back-to-back (1024, 512) frames with CRC11 at Eb/N0 = 2.5 dB."""
    rng, build = np.random.default_rng(0), core.build
    frozen, crc, adaptive = nr.frozen_set(1024, 512), CRCS["crc11"], bool(build.adaptive)
    messages = rng.integers(0, 2, (_FRAMES, 501), np.uint8)
    signs = 1.0 - 2 * polar.encode(crc.attach(messages), frozen)
    llrs = np.rint(5.5 * rng.normal(signs, 0.75)).astype(np.int64)
    bits = fixed.decode(
        llrs, frozen, build.arithmetic, build.list_size, crc="crc11", adaptive=adaptive
    )
    exchanges = [
        exchange(build, str(i), 0, llrs[i], Words.of("decoded", bits[i]), 0, passed)
        for i, passed in enumerate(crc.check(bits))
    ]
    return simulate(core, Workload(core.writes(0, frozen, "crc11", adaptive), exchanges))


def clocks(report: Report) -> list[str]:
    missed = "" if report["timing_met"] else " (MISSED)"
    return [f"{report['clock_mhz']:.4g}{missed}", f"{report['fmax_mhz']:.1f}"]


def resources(report: Report) -> list[str]:
    return [str(report[key]) for key in ("lut4", "registers", "ram_blocks")]


def sizes(report: Report) -> list[str]:
    return [*resources(report), str(report["multipliers"])]


def decoders(workers: Workers) -> Rows:
    yield ["Build", "Cycles", "Latency", "Clock", "MHz", "Frames/s", "µs", *_RESOURCES]
    figure, (panel,) = new_figure()
    for route, report in routed(workers, routes.DECODERS):
        timing, mhz = time_decoder(core := route.design()), report["clock_mhz"]
        period, latency = timing.cycles_per_frame, timing.latency_cycles
        assert period and latency
        rate = mhz * 1e6 / period
        rates = [f"{rate:,.0f}", f"{latency / mhz:.2f}"]
        yield [
            label(route),
            f"{period:.0f}",
            str(latency),
            *clocks(report),
            *rates,
            *resources(report),
        ]
        if not route.link:  # the plot compares builds of one arithmetic
            _mark(panel, _shape(core.build), report["lut4"], rate, COLOURS[core.list_size > 1])

    period, latency, mhz, lut4 = PEER
    rate = mhz * 1e6 / period
    rates = [f"{rate:,.0f}", f"{latency / mhz:.2f}"]
    yield ["pc_3gpp (SC)", *map(str, (period, latency, "", mhz)), *rates, str(lut4), "", ""]
    _mark(panel, "pc_3gpp (SC)", lut4, rate, "black")
    panel.set(xlabel="LUT4", ylabel="Frames/s", yscale="log", xlim=(0, 56_000), ylim=(1e4, 1e6))
    panel.set_title("(1024, 512) on ECP5-85F grade 6, placed, routed and simulated")
    write_atomically(ROOT / "docs" / "figures" / "throughput.png", render_png(figure))
    for route, report in routed(workers, routes.SEEDS):
        yield [
            f"{label(route)}, seed {route.seed}",
            "",
            "",
            *clocks(report),
            "",
            "",
            *resources(report),
        ]


def _shape(build: Any) -> str:
    if build.adaptive:
        return f"adaptive {build.list_size}\nat 2.5 dB"
    engines = f"{build.engines} × " * (build.engines > 1)
    kind = "SC" if build.list_size == 1 else f"list {build.list_size}"
    return f"{kind}\n{engines}{build.lanes} lanes"


def time_search(core: Any, order: int) -> int:
    """Cycles from the first LLR of a slot's candidates to the last answer."""
    writes, exchanges = blind_search(core.build, np.random.default_rng(0))
    timing = simulate(core, Workload(writes, exchanges := exchanges[::order]))
    assert timing.cycles_per_frame and timing.latency_cycles
    later = (len(exchanges) - 1) * timing.cycles_per_frame
    return round(len(exchanges[0].beats) + timing.latency_cycles + later)


def nr_decoders(workers: Workers) -> Rows:
    yield ["Build", "Cycles, levels up", "Levels down", "Clock", "MHz", "µs", *_RESOURCES]
    for route, report in routed(workers, routes.NR_DECODERS):
        core = route.design()
        cycles = [time_search(core, order) for order in (1, -1)]
        longest = f"{max(cycles) / report['clock_mhz']:.0f}"
        yield [label(route), *map(str, cycles), *clocks(report), longest, *resources(report)]


def _mark(panel: Any, label: str, lut4: int, rate: float, colour: str) -> None:
    panel.scatter(lut4, rate, color=colour)
    below = {"xytext": (0, -6), "textcoords": "offset points", "ha": "center", "va": "top"}
    panel.annotate(label, (lut4, rate), fontsize=9, **below)


def packet_row(link: Link, timing: Outcome, report: Report) -> list[str]:
    period, latency, mhz = timing.cycles_per_frame, timing.latency_cycles, report["clock_mhz"]
    assert period and latency
    rates = [f"{link.symbols * mhz / period:.1f}", f"{latency / mhz:.1f}"]
    return [f"{period:.0f}", str(latency), *clocks(report), *rates, *sizes(report)]


def packets(builds: Sequence[Route], workers: Workers) -> Rows:
    yield ["Build", "Cycles", "Latency", "Clock", "MHz", "Msymbol/s", "µs", *_SIZES]
    for route, report in routed(workers, builds):
        core: Any = route.design()
        link = route.settings() or LINKS[route.chosen.get("refined", 0)]
        link = replace(link, receiver=replace(link.receiver, list_size=core.list_size))
        timing = time_packets(core, link, _SNR_DB, 4000 if link.receiver.adaptive else _FRAMES)
        yield [label(route), *packet_row(link, timing, report)]


def time_packets(core: Any, link: Link, snr_db: float, frames: int) -> Outcome:
    with tempfile.TemporaryDirectory() as directory:
        vectors = generate_vectors(link, directory, snr_db=snr_db, frames=frames, corners=False)
        return simulate(core, core.golden(vectors))


def retries(workers: Workers) -> Rows:
    """Packets back to back. At the lowest Es/N0 each fails every try, which is the worst case."""
    yield ["Es/N0", "Packets", "Cycles", "Msymbol/s", "First answer, µs", "Slowest answer, µs"]
    ((route, report),) = routed(workers, [routes.BEST_RECEIVER])
    link, mhz = load_link(ROOT / "examples" / "retries.toml"), report["clock_mhz"]
    for snr_db, frames in ((20, 200), (_SNR_DB, 4000), (0, 60)):
        timing = time_packets(route.design(), link, snr_db, frames)
        assert timing.cycles_per_frame and timing.latency_cycles and timing.worst_latency_cycles
        rate = link.symbols * mhz / timing.cycles_per_frame
        waits = [f"{n / mhz:.0f}" for n in (timing.latency_cycles, timing.worst_latency_cycles)]
        yield [f"{snr_db} dB", str(frames), f"{timing.cycles_per_frame:.0f}", f"{rate:.1f}", *waits]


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
    yield ["Core", "Build", "Clock", "MHz", "Msample/s", *_SIZES]
    for route, report in routed(workers, routes.MODEMS):
        core: Any = route.design()
        rate = report["clock_mhz"] / core.cycles_per_sample(RADIO_LINK)
        converter = "" if route.core == "loopback" else f"{rate:.3g}"
        yield [route.core, label(route), *clocks(report), converter, *sizes(report)]


def boards(workers: Workers) -> Rows:
    yield ["Board", "Core", "Clock", "MHz", "LUT", "Registers", "RAM", "Multipliers"]
    for route, report in routed(workers, routes.ELSEWHERE):
        yield [route.board, route.core, *clocks(report), *sizes(report)]


def xilinx(_: Workers) -> Rows:
    yield ["Core", "LUT6", "Registers", "RAM", "Multipliers"]
    for name in CORES:
        yield [name, *(f"{n:g}" for n in count_xilinx(make_core(name)).values())]


def main() -> None:
    sections: dict[str, Callable[[Workers], Rows]] = {
        "decoders": decoders,
        "nr": nr_decoders,
        "receivers": partial(packets, routes.RECEIVERS),
        "retries": retries,
        "transmitters": partial(packets, routes.TRANSMITTERS),
        "stages": partial(stages, ["receiver"]),
        "modems": modems,
        "radio-stages": partial(stages, ["radio-receiver", "radio-transmitter"]),
        "boards": boards,
        "xilinx": xilinx,
    }
    with Workers() as workers:
        for name in sys.argv[1:] or sections:
            print(f"## {name}\n\n{markdown_table(list(sections[name](workers)))}", flush=True)


if __name__ == "__main__":
    main()
