"""Draw docs/figures/ports.png: the decoder's stream ports, from the trace of a simulation.

A frame of a (32, 16) code in slot 1 is followed by one that is two beats short.
"""

import itertools
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from codedpilot import nr
from codedpilot.plotting import save_plot
from codedpilot_hdl import Decoder, DecoderBuild
from codedpilot_hdl.bus.common import Refusal
from codedpilot_hdl.decoder.workloads import code_workload
from codedpilot_tb.harness import PERIOD_NS
from codedpilot_tb.runner import run_script
from codedpilot_tb.scenarios import refused
from codedpilot_tb.script import Load, Traffic

OUTPUT = Path("docs/figures/ports.png")
BUSES = {"s_axis": "tab:blue", "m_axis": "tab:green"}
SIGNALS = ("tvalid", "tready", "tdata", "tuser", "tlast")
#: Draws stalls that make each side pause, but not for long.
SEED = 4

#: The value of each port in one cycle.
Cycle = Mapping[str, int]


def simulate() -> list[Cycle]:
    """Every cycle up to the end of the second answer."""
    core, rng = Decoder(DecoderBuild(lanes=8, max_length=64)), np.random.default_rng(1)
    writes, (good, other) = code_workload(core.build, rng, 1, nr.frozen_set(32, 16), 2)
    short = refused(other, "short", other.beats[:2], Refusal.FRAMING)
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder) / "ports.vcd"
        outcome = run_script(core, [Load(writes), Traffic([good, short], 0.2, 0.3)], SEED, trace)
        if outcome.mismatches:
            raise SystemExit(str(outcome.mismatches[0]))
        cycles = read_cycles(trace.read_text())
    ends = [n for n, cycle in enumerate(cycles) if moves(cycle, "m_axis") and cycle["m_axis_tlast"]]
    return cycles[: ends[1] + 2]


def read_cycles(trace: str) -> list[Cycle]:
    """From a trace of Verilator's, whose time is in picoseconds."""
    header, changes = trace.split("$enddefinitions")
    ports = re.findall(r"\$var \w+ +\d+ (\S+) ([sm]_axis_\w+)", header)
    values: dict[str, int] = {}
    cycles: list[Cycle] = []
    for time, bits, code in re.findall(r"^(?:#(\d+)|(b[01]+ |[01])(\S+))$", changes, re.MULTILINE):
        if not time:
            values[code] = int(bits.strip("b "), 2)
        elif int(time) // (1000 * PERIOD_NS) > len(cycles):
            cycles.append({port: values[code] for code, port in ports})
    return cycles


def moves(cycle: Cycle, bus: str) -> bool:
    return bool(cycle[f"{bus}_tvalid"] and cycle[f"{bus}_tready"])


def label(cycles: Sequence[Cycle], n: int, bus: str, signal: str) -> str | None:
    """What a port means in cycle `n`, or None where it does not count."""
    value = cycles[n][f"{bus}_{signal}"]
    before = [cycle[f"{bus}_tlast"] for cycle in cycles[:n] if moves(cycle, bus)]
    beat = len(list(itertools.takewhile(lambda last: not last, reversed(before))))
    if not cycles[n][f"{bus}_tvalid"]:
        return None
    if signal == "tuser":
        counts = beat == 0 if bus == "s_axis" else cycles[n]["m_axis_tlast"]
        return str(value) if counts else None
    if signal == "tlast":
        return str(value)
    return f"{8 * beat}–\n{8 * beat + 7}" if bus == "s_axis" else f"{value:02x}"


def draw_bit(axes: Axes, row: int, levels: Sequence[float], colour: str) -> None:
    axes.stairs(row + 0.35 - 0.7 * np.array(levels), baseline=None, color=colour, linewidth=1.3)


def draw_word(axes: Axes, row: int, labels: Sequence[str | None], colour: str) -> None:
    start = 0
    for text, run in itertools.groupby(labels):
        end = start + len(list(run))
        xs = [start, start + 0.1, end - 0.1, end, end - 0.1, start + 0.1]
        ys = row + 0.38 * np.array([0, 1, 1, 0, -1, -1])
        axes.fill(xs, ys, facecolor="white" if text else "0.9", edgecolor=colour if text else "0.7")
        axes.text((start + end) / 2, row, text or "", ha="center", va="center", fontsize=7)
        start = end


def draw(cycles: Sequence[Cycle]) -> Figure:
    """The cycles near those in which a beat is offered. The others are left out."""
    busy = [n for n, cycle in enumerate(cycles) if any(cycle[f"{bus}_tvalid"] for bus in BUSES)]
    near = {n + step for n in busy for step in range(-1, 4)}
    shown = sorted(near.intersection(range(len(cycles))))
    figure = Figure(figsize=(9.6, 4.6), layout="constrained")
    axes = figure.subplots()
    clock = 0.35 - 0.7 * np.tile([1, 0], len(shown))
    axes.stairs(clock, np.arange(2 * len(shown) + 1) / 2, baseline=None, color="0.3")
    rows = list(itertools.product(BUSES, SIGNALS))
    for row, (bus, signal) in enumerate(rows, 1):
        if signal in ("tvalid", "tready"):
            draw_bit(axes, row, [cycles[n][f"{bus}_{signal}"] for n in shown], BUSES[bus])
        else:
            draw_word(axes, row, [label(cycles, n, bus, signal) for n in shown], BUSES[bus])
    for column, n in enumerate(shown):
        for top, (bus, colour) in zip((0.5, 5.5), BUSES.items(), strict=True):
            if moves(cycles[n], bus):
                span = [column, column + 1]
                axes.fill_between(span, top, top + 2, color=colour, alpha=0.15, linewidth=0)
        if column and n != shown[column - 1] + 1:
            axes.axvline(column, color="0.3", linestyle="--", linewidth=1)
    axes.set_xticks(np.arange(len(shown)) + 0.5, [str(n - busy[0]) for n in shown], fontsize=8)
    axes.set_yticks(range(len(rows) + 1), ["aclk", *map("_".join, rows)], family="monospace")
    axes.set(xlim=(0, len(shown)), ylim=(len(rows) + 0.6, -0.6), frame_on=False)
    axes.set_xlabel("cycle (shaded: a beat moves; grey: ignored; dashed: idle cycles left out)")
    axes.set_title("LLRs 0–31 of slot 1 give two bytes; a short frame gives 00 with status 1")
    axes.tick_params(length=0)
    return figure


if __name__ == "__main__":
    save_plot(draw(simulate()), OUTPUT)
